-- The entry's secret fields as one sealed JSON object. `configuration_json` shows asterisks in their place.
alter table rowgate.configuration_entry add secrets text;

-- Tells a wrong ROWGATE_SECRET from damaged data. It has a row once a secret has been stored.
create table rowgate.master_key (
  only_row boolean primary key default true check (only_row),
  fingerprint text not null
);

create table rowgate.host_key (
  server text primary key,
  fingerprint text not null,
  created_date timestamptz not null default now()
);

-- An Attachment with a path is a file of the Database repository.
alter table rowgate.attachment add path text collate "C", add modified_date timestamptz;
create unique index on rowgate.attachment (path) where path is not null;

alter table rowgate.import_file
  add archive_id integer references rowgate.import_file,
  -- Where a watch took the file from.
  add origin text,
  -- Runs of one template. Those that were watched, or are members of one archive, take turns.
  add series text,
  add takes_turns boolean not null default false;
create index on rowgate.import_file (series, coalesce(archive_id, import_file_id), import_file_id) where series is not null;
create index on rowgate.import_file (series, coalesce(archive_id, import_file_id), import_file_id)
  where takes_turns and status in ('Queued', 'Awaiting Import', 'Pending', 'Ending', 'Paused');
create index on rowgate.import_file (archive_id) where archive_id is not null;

-- A file that has been taken and is still where it was found.
create table rowgate.watched_file (
  location text collate "C" primary key,
  -- Its size, time and version when it was taken.
  state text not null,
  sha256 text not null,
  attachment_id integer references rowgate.attachment on delete set null,
  -- What is left: to write its copy elsewhere; to delete it, which may have happened; or nothing but to leave it there.
  step text not null check (step in ('copy', 'delete', 'stay')),
  created_date timestamptz not null default now()
);
