create table company (
  company_id integer generated always as identity primary key,
  name text not null unique
);

create table customer (
  customer_id integer generated always as identity primary key,
  email text not null unique,
  first_name text,
  last_name text not null,
  state varchar(2),
  joined date,
  balance numeric(10, 2) check (balance >= 0),
  company_id integer references company
);
