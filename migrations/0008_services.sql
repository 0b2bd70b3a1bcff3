create table rowgate.service_request (
  service_request_id integer generated always as identity primary key,
  service text not null,
  object text,
  object_id text,
  status text not null default 'Sending' check (status in ('Sending', 'Waiting', 'Complete', 'Error')),
  error text,
  -- The last step that was posted back.
  step text,
  attempts integer not null default 0,
  idempotency_key text not null unique,
  parameters json not null,
  -- Kept only under LogData.
  request text,
  response text,
  -- The last import of a reply or a postback.
  import_file_id integer references rowgate.import_file on delete set null,
  -- Kept as it is, since a request that is sent again must be the same request.
  postback_token text,
  postback_sha256 text unique,
  created_by text not null,
  token_id integer references rowgate.token,
  created_date timestamptz not null default now(),
  updated_date timestamptz not null default now()
);
create index on rowgate.service_request (object_id) where object_id is not null;
create index on rowgate.service_request (service_request_id) where status = 'Sending';
create index on rowgate.service_request (import_file_id) where import_file_id is not null;

-- Postbacks that have been applied. `fingerprint` tells a repeat.
create table rowgate.service_postback (
  service_postback_id integer generated always as identity primary key,
  service_request_id integer not null references rowgate.service_request on delete cascade,
  step text not null,
  fingerprint text not null,
  import_file_id integer references rowgate.import_file on delete set null,
  created_date timestamptz not null default now(),
  unique (service_request_id, step, fingerprint)
);

-- When a service may next be called, by any worker.
create table rowgate.service_pace (service text primary key, next_call timestamptz not null, held_until timestamptz);
