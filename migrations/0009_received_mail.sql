-- Each mail that has been stored. It outlasts its Message, so that a mail which is still on the server is not taken again.
create table rowgate.received_mail (
  -- The protocol, account, host and folder.
  mailbox text collate "C" not null,
  -- Its UIDL, or its UIDVALIDITY and UID.
  unique_id text collate "C" not null,
  -- Tells it from another mail to which a server has given the same ID.
  fingerprint text not null,
  message_id integer references rowgate.message on delete set null,
  created_date timestamptz not null default now(),
  primary key (mailbox, unique_id, fingerprint)
);
create index on rowgate.received_mail (message_id);
