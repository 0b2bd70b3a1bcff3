-- `allow` is NULL for an administrator. A revoked token is kept, since runs name it.
create table rowgate.token (
  token_id integer generated always as identity primary key,
  token text not null,
  sha256 text not null unique,
  allow text[],
  created_date timestamptz not null default now(),
  revoked_date timestamptz
);
create unique index on rowgate.token (token) where revoked_date is null;

-- Wherever `token_id` is NULL, an administrator without a stored token did it.
alter table rowgate.import_file add token_id integer references rowgate.token;
alter table rowgate.attachment add token_id integer references rowgate.token;

create table rowgate.schedule (
  schedule_id integer generated always as identity primary key,
  schedule_label text not null unique,
  schedule text not null,
  signature text not null,
  queue_name text,
  enabled boolean not null default true,
  next_run timestamptz,
  last_run timestamptz,
  last_message_id integer,
  last_error text,
  created_by text not null,
  token_id integer references rowgate.token,
  -- What "every 2 days" counts from.
  anchor timestamptz not null default now(),
  call json not null
);

create table rowgate.queue (
  message_id integer generated always as identity primary key,
  signature text not null,
  queue_name text,
  status text not null default 'Queued' check (status in ('Queued', 'Running', 'Complete', 'Error', 'Cancelled')),
  attempts integer not null default 0,
  result json,
  error text,
  import_file_id integer references rowgate.import_file on delete set null,
  schedule_id integer references rowgate.schedule on delete set null,
  created_by text not null,
  token_id integer references rowgate.token,
  created_date timestamptz not null default now(),
  updated_date timestamptz not null default now(),
  call json not null
);
create index on rowgate.queue (message_id) where status in ('Queued', 'Running');
create index on rowgate.queue (schedule_id) where schedule_id is not null;
create index on rowgate.queue (import_file_id) where import_file_id is not null;
