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

-- Definition shows the Map too, so that a template can be read, edited and saved back whole.
create function rowgate.show_map() returns trigger language plpgsql as $$
begin
  update rowgate.import_file_template t set definition = (definition - 'Map') || coalesce((
    select jsonb_build_object('Map', jsonb_object_agg(m.import_file_map, (
      select coalesce(jsonb_object_agg(initcap(key), rule.value), '{}') from jsonb_each(to_jsonb(m)) rule
      where key not like 'import\_file\_%' and rule.value <> 'null')))
    from rowgate.import_file_map m where m.import_file_template_id = t.import_file_template_id having count(*) > 0), '{}')
  where t.import_file_template_id in (old.import_file_template_id, new.import_file_template_id);
  return null;
end $$;

create trigger show_map after insert or update or delete on rowgate.import_file_map
for each row execute function rowgate.show_map();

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
  plan json,
  -- Class/Operation for each table of the plan, where all its rows have the same.
  signatures text[]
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

-- Line and row numbers mostly count up by one, and are then stored as {first,NULL,last}.
create function rowgate.numbers(packed integer[]) returns integer[] language sql immutable parallel safe
return case when cardinality(packed) = 3 and packed[2] is null then array(select generate_series(packed[1], packed[3]))
  else packed end;

-- A stretch of source rows. `cells` is text (see packed-rows.ts), compressed with Brotli. Only `pending` ever changes.
create table rowgate.chunk (
  import_file_id integer not null references rowgate.import_file on delete cascade,
  first_row integer not null,
  last_row integer not null,
  table_index integer not null,
  pending int4multirange not null,
  sheet text,
  lines integer[] not null,
  cells bytea not null,
  primary key (import_file_id, first_row)
);
alter table rowgate.chunk alter cells set storage external, alter lines set storage external;

-- The audit rows of one chunk that have the same outcome and class, written with their changes. An array has a member
-- for each row, or is NULL where no row has one. `befores` holds JSON: the earlier values of what changed, as text.
create table rowgate.audit_block (
  audit_block_id bigint generated always as identity primary key,
  import_file_id integer not null,
  first_row integer not null,
  -- The first block of the rows that ran together with these, unless this is it.
  turn_id bigint,
  status text not null check (status in ('Created', 'Updated', 'Unchanged', 'Deleted', 'Applied', 'Skipped', 'Failed')),
  object text,
  row_count integer not null,
  row_numbers integer[] not null,
  lines integer[] not null,
  object_ids text[],
  signatures text[],
  errors text[],
  befores text[],
  -- For a preview: the new values, in the same form.
  afters text[],
  -- For an undo: a hash of each record as it was left and as it was found, and by class the columns that it covers.
  stamps bigint[],
  earlier_stamps bigint[],
  stamped_columns json,
  -- JSON, for a row that wrote more than the arrays above can say: every record that it wrote, in order.
  changes text[],
  foreign key (import_file_id, first_row) references rowgate.chunk on delete cascade
);
create index on rowgate.audit_block (import_file_id, first_row);
alter table rowgate.audit_block
  alter row_numbers set storage external, alter lines set storage external, alter object_ids set storage external,
  alter signatures set storage external, alter befores set storage external, alter stamps set storage external,
  alter earlier_stamps set storage external;

-- Audit blocks, and the pending rows of each chunk in the same form.
create view rowgate.audit_part as
select b.import_file_id, b.first_row, c.last_row, c.table_index, c.sheet, b.status, b.object, b.row_count,
  b.row_numbers, b.lines, b.object_ids, b.signatures, b.errors, b.befores, b.afters, b.changes
from rowgate.audit_block b join rowgate.chunk c using (import_file_id, first_row)
union all
select c.import_file_id, c.first_row, c.last_row, c.table_index, c.sheet, 'Pending', null, upper(r) - lower(r),
  array(select generate_series(lower(r), upper(r) - 1)), (rowgate.numbers(c.lines))[lower(r) - c.first_row + 1:upper(r) - c.first_row],
  null, null, null, null, null, null
from rowgate.chunk c, unnest(c.pending) r
where not isempty(c.pending);

-- A row for each source row. Where every row of a file makes the same call, `signature` is only Class/Operation here,
-- and ImportFileQueue/Search fills in the values from the chunk.
create view rowgate.import_file_queue as
select format('[%s,%s]', p.import_file_id, r.row_number) as import_file_queue_id,
  p.import_file_id, r.row_number, p.sheet, r.line, p.status,
  coalesce(r.signature, (select f.signatures[p.table_index + 1] from rowgate.import_file f
    where f.import_file_id = p.import_file_id)) as signature,
  p.object, r.object_id, r.error, r.before::json as before, r.after::json as after, r.changes::json as changes,
  p.first_row, p.last_row, p.object_ids
from rowgate.audit_part p,
  unnest(rowgate.numbers(p.row_numbers), rowgate.numbers(p.lines), p.object_ids, p.signatures, p.errors, p.befores, p.afters, p.changes)
    as r (row_number, line, object_id, signature, error, before, after, changes);

-- A sender's own key for a record whose table has no SubscriberID column.
create table rowgate.object_subscription (
  object text not null,
  subscriber text not null default '',
  subscriber_id text not null,
  object_id text not null,
  primary key (object, subscriber, subscriber_id)
);
