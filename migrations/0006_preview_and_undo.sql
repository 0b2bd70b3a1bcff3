alter table rowgate.import_file
  add kind text not null generated always as (request ->> 'kind') stored,
  add dry_run boolean not null generated always as (request ->> 'dryRun' is not null) stored,
  -- The run that this one takes back.
  add undoes_id integer generated always as ((request ->> 'undoes')::integer) stored;
create unique index on rowgate.import_file (undoes_id) where undoes_id is not null and not dry_run;

-- A record that an undo restored, and that a trigger then left different from what it had been, as by setting a time.
-- While it has `stamp`, it counts as having `stands_for`, so that earlier changes can still be taken back.
create table rowgate.restored_record (
  object text not null,
  object_id text not null,
  stamp bigint not null,
  stands_for bigint not null,
  updated_date timestamptz not null default now(),
  primary key (object, object_id, stamp, stands_for)
);
