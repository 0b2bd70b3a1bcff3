-- Original files. A block is 1 MiB of the file, compressed with Brotli, so that a workbook can be read from any offset.
create table rowgate.attachment (
  attachment_id integer generated always as identity primary key,
  attachment text not null,
  file_object text not null default 'Database',
  size bigint not null default 0,
  sha256 text,
  object text,
  object_id text,
  created_date timestamptz not null default now()
);
create index on rowgate.attachment (object, object_id) where object is not null;

create table rowgate.attachment_block (
  attachment_id integer not null references rowgate.attachment on delete cascade,
  position integer not null,
  bytes bytea not null,
  primary key (attachment_id, position)
);
alter table rowgate.attachment_block alter bytes set storage external;

-- `definition` holds every field of a template but its name and its Map.
create table rowgate.import_file_template (
  import_file_template_id integer generated always as identity primary key,
  import_file_template text not null unique,
  engine text generated always as (definition ->> 'Engine') stored,
  class text generated always as (definition ->> 'Class') stored,
  operation text generated always as (definition ->> 'Operation') stored,
  signature text generated always as (definition ->> 'Signature') stored,
  definition jsonb not null
);

create table rowgate.import_file_map (
  import_file_map_id integer generated always as identity primary key,
  import_file_template_id integer not null references rowgate.import_file_template on delete cascade,
  import_file_map text not null,
  value text,
  translate jsonb,
  "default" text,
  required boolean,
  pattern text,
  lookup text,
  unique (import_file_template_id, import_file_map)
);

create table rowgate.import_file (
  import_file_id integer generated always as identity primary key,
  import_file text not null,
  status text not null check (status in (
    'Stored', 'Queued', 'Awaiting Validation', 'Validated', 'Validation Failed', 'Awaiting Import', 'Validation Error',
    'Pending', 'Ending', 'Complete', 'Error', 'Paused', 'Cancelled', 'Duplicate', 'Undone'
  )),
  rows integer not null default 0,
  created integer not null default 0,
  updated integer not null default 0,
  unchanged integer not null default 0,
  deleted integer not null default 0,
  applied integer not null default 0,
  skipped integer not null default 0,
  failed integer not null default 0,
  pending integer not null
    generated always as (rows - created - updated - unchanged - deleted - applied - skipped - failed) stored
    check (pending >= 0),
  error text,
  warnings text[] not null default '{}',
  import_file_template_id integer references rowgate.import_file_template on delete set null,
  pre_transform_id integer references rowgate.attachment,
  post_transform_id integer references rowgate.attachment,
  created_by text not null,
  created_date timestamptz not null default now(),
  updated_date timestamptz not null default now(),
  -- What the caller asked for; the template as it was when the run began; how its rows become calls.
  request json not null,
  template json,
  plan json
);
create index on rowgate.import_file (import_file_id)
  where status in ('Queued', 'Awaiting Validation', 'Awaiting Import', 'Pending', 'Ending');

create table rowgate.import_log (
  import_log_id integer generated always as identity primary key,
  import_file_id integer not null references rowgate.import_file on delete cascade,
  status text not null,
  reason text,
  created_by text not null,
  created_date timestamptz not null default clock_timestamp()
);
create index on rowgate.import_log (import_file_id);

create table rowgate.import_file_problem (
  import_file_id integer not null references rowgate.import_file on delete cascade,
  problem_number integer not null,
  sheet text,
  line integer,
  problem text not null,
  primary key (import_file_id, problem_number)
);

-- Rows that have been read and have not run. `cells` is JSON, compressed with Brotli.
create table rowgate.chunk (
  import_file_id integer not null references rowgate.import_file on delete cascade,
  first_row integer not null,
  table_index integer not null,
  sheet text,
  signature text,
  row_numbers integer[] not null,
  lines integer[] not null,
  cells bytea not null,
  primary key (import_file_id, first_row)
);
alter table rowgate.chunk
  alter cells set storage external, alter row_numbers set storage external, alter lines set storage external;

-- Written once for each row, with the row's change. It has no foreign key, which would cost a look-up a row.
create table rowgate.audit_row (
  import_file_id integer not null,
  row_number integer not null,
  line integer not null,
  sheet text,
  status text not null,
  signature text,
  object text,
  object_id text,
  error text,
  -- The earlier values of what changed, as text.
  before json,
  -- A failed row's cells, so that it can be run again.
  source json,
  primary key (import_file_id, row_number)
);
create index on rowgate.audit_row (import_file_id, row_number) where status = 'Failed';

create view rowgate.import_file_queue as
select format('[%s,%s]', q.import_file_id, q.row_number) as import_file_queue_id, q.*
from (
  select import_file_id, row_number, sheet, line, status, signature, object, object_id, error, before
  from rowgate.audit_row
  union all
  select c.import_file_id, r.row_number, c.sheet, r.line, 'Pending', c.signature, null, null, null, null
  from rowgate.chunk c, unnest(c.row_numbers, c.lines) as r (row_number, line)
) q;

-- A sender's own key for a record whose table has no SubscriberID column.
create table rowgate.object_subscription (
  object text not null,
  subscriber text not null default '',
  subscriber_id text not null,
  object_id text not null,
  primary key (object, subscriber, subscriber_id)
);
