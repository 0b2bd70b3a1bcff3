-- Set when the run's audit rows and files have been, or are being, dropped.
alter table rowgate.import_file add pruned_date timestamptz;
create index on rowgate.watched_file (attachment_id);
