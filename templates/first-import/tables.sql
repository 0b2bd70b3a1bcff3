create table organization (
  organization_id integer generated always as identity primary key,
  name text not null unique
);

create table contact (
  contact_id integer generated always as identity primary key,
  email text not null unique,
  first_name text,
  last_name text not null,
  state varchar(2),
  joined date,
  balance numeric(10, 2) check (balance >= 0),
  organization_id integer references organization
);
