alter table rowgate.message
  add body_html text,
  add from_address text,
  add to_address text,
  add cc_address text,
  add bcc_address text,
  -- NULL for a message that is only kept.
  add status text check (status in ('Waiting', 'Sent', 'Failed', 'Received')),
  add error text,
  add mail_account text,
  -- Its Message-ID header.
  add internet_message_id text,
  add sent_date timestamptz;

-- Mail that has not been delivered, as it was composed, so that no later Save of its Message changes what is sent.
create table rowgate.outbox (
  message_id integer primary key references rowgate.message on delete cascade,
  import_file_id integer,
  -- NULL for whichever account is the default when it is sent.
  mail_account text,
  mail json not null,
  -- The addresses that have not accepted it yet.
  recipients text[] not null,
  attempts integer not null default 0,
  -- NULL once it has been given up.
  next_attempt timestamptz default now(),
  created_date timestamptz not null default now()
);
create index on rowgate.outbox (next_attempt, message_id) where next_attempt is not null;

create index on rowgate.outbox (import_file_id);

create table rowgate.message_template (
  message_template_id integer generated always as identity primary key,
  message_template text not null unique,
  subject text,
  body_text text,
  body_html text,
  to_address text,
  cc_address text,
  bcc_address text
);

create table rowgate.message_recipient (
  message_recipient_id integer generated always as identity primary key,
  message_id integer not null references rowgate.message on delete cascade,
  object text not null,
  object_id text not null,
  read_required boolean not null default false,
  read_date timestamptz,
  read_by text,
  unique (message_id, object, object_id)
);
create index on rowgate.message_recipient (object_id);

-- The record that a token stands for.
alter table rowgate.token add object text, add object_id text;
