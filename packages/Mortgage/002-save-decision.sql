-- The class and the ID of a record as its table spells them, so that "loan" 01 is "Loan" 1.
create function find_record(inout object text, inout object_id text) language plpgsql as $$
declare
  owner record;
  given text := object_id;
begin
  select c.relname, a.attname, a.atttypid::regtype as type into owner
  from pg_class c join pg_index i on i.indrelid = c.oid and i.indisprimary and i.indnkeyatts = 1
  join pg_attribute a on a.attrelid = c.oid and a.attnum = i.indkey[0]
  where lower(c.relname) = lower(object) and pg_table_is_visible(c.oid);
  if not found then
    raise exception 'There is no table "%" with a key of one column', object;
  end if;
  object := owner.relname;
  execute format('select %1$I::text from %2$I where %1$I = $1::%3$s', owner.attname, object, owner.type) into object_id using given;
  if object_id is null then
    raise exception 'No % has the ID %', object, given;
  end if;
end $$;

-- Finds a Decision by its ID, or else starts one for a record. A template that is not repeatable starts only one.
create function save_decision(
  id integer, object text, object_id text, template text, template_id integer, status text,
  out decision "Decision", out outcome text
) language plpgsql as $$
declare
  chosen "DecisionTemplate";
begin
  if id is not null then
    select * into decision from "Decision" where "DecisionID" = id for update;
    if not found then
      raise exception 'No Decision has the ID %', id;
    end if;
  else
    if object is null or object_id is null or (template is null and template_id is null) then
      raise exception 'A Decision needs Object, ObjectID and Template';
    end if;
    select * into chosen from "DecisionTemplate" where "DecisionTemplateID" = template_id or "DecisionTemplate" = template;
    if not found then
      raise exception 'There is no DecisionTemplate "%"', coalesce(template, template_id::text)
        using hint = 'See them with DecisionTemplate/Search.';
    end if;
    select * into object, object_id from find_record(object, object_id);
    if not chosen."Repeatable" then
      -- Two calls for one record must not both find nothing.
      perform from "DecisionTemplate" where "DecisionTemplateID" = chosen."DecisionTemplateID" for no key update;
      select * into decision from "Decision"
      where "ObjectID" = object_id and "DecisionTemplateID" = chosen."DecisionTemplateID" and "Object" = object;
    end if;
  end if;

  if decision."DecisionID" is null then
    insert into "Decision" ("DecisionTemplateID", "Object", "ObjectID", "Status")
    values (chosen."DecisionTemplateID", object, object_id, coalesce(status, 'Open')) returning * into decision;
    outcome := 'Created';
  elsif status <> decision."Status" then
    update "Decision" set "Status" = status where "DecisionID" = decision."DecisionID" returning * into decision;
    outcome := 'Updated';
  else
    outcome := 'Unchanged';
  end if;
end $$;
