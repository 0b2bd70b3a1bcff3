-- A stylesheet or a schema is kept as text in `configuration_xml`. Every other type is kept as JSON, however it was given.
create table rowgate.configuration_entry (
  configuration_entry_id integer generated always as identity primary key,
  configuration_type text not null,
  configuration_key text not null,
  configuration_xml text,
  configuration_json jsonb
);
create unique index on rowgate.configuration_entry (configuration_type, lower(translate(configuration_key, ' _-', '')));

create table rowgate.package (
  package_id integer generated always as identity primary key,
  package text not null unique,
  version text not null,
  created_date timestamptz not null default now()
);

create table rowgate.package_migration (
  package text not null,
  package_migration text not null,
  sha256 text not null,
  created_date timestamptz not null default now(),
  primary key (package, package_migration)
);

create table rowgate.message (
  message_id integer generated always as identity primary key,
  object text,
  object_id text,
  subject text,
  body_text text,
  created_date timestamptz not null default now()
);
create index on rowgate.message (object_id) where object_id is not null;

create index on rowgate.import_file (pre_transform_id);
create index on rowgate.import_file (post_transform_id) where post_transform_id is not null;

create function rowgate.keep_originals() returns trigger language plpgsql as $$
declare
  run integer := (select min(import_file_id) from rowgate.import_file
                  where old.attachment_id in (pre_transform_id, post_transform_id));
begin
  if run is not null then
    raise exception 'Attachment % is the original of ImportFile %, which cannot be changed or deleted', old.attachment_id, run;
  end if;
  return coalesce(new, old);
end $$;
create trigger keep_originals before update or delete on rowgate.attachment
  for each row execute function rowgate.keep_originals();

create function rowgate.run_script(script text) returns void language plpgsql as $$
begin
  execute script;
end $$;
