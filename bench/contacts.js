import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";

export const contactColumns = [
  "email",
  "first_name",
  "last_name",
  "address",
  "city",
  "state",
  "postal_code",
  "balance",
  "born",
  "active",
];

/** An identity key and one unique index. */
export const contactTable = `create table contact (
  contact_id bigint generated always as identity primary key, email text not null unique, first_name text, last_name text,
  address text, city text, state varchar(2), postal_code text, balance numeric(12, 2), born date, active boolean)`;

const firstNames = ["Ada", "Bruno", "Chloe", "Dmitri", "Esther", "Farid", "Grace", "Hiro", "Ingrid", "José"];
const lastNames = ["Abbott", "Brandt", "Castillo", "Dubois", "Eze", "Fontaine", "Gupta", "Haddad", "Ito", "Jensen"];
const cities = ["Boston", "Concord", "Dover", "Salem", "Portland", "Hartford", "Newport"];
export const states = ["MA", "NH", "VT", "ME", "CT", "RI"];

/** The same invented rows each time, about 96 bytes long, with keys in no order. */
export function* contactRows(count) {
  let seed = 1;
  const random = (below) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * below);
  };
  const pick = (list) => list[random(list.length)];
  const padded = (number, width) => String(number).padStart(width, "0");
  for (let number = 1; number <= count; number++) {
    yield [
      `${(Math.imul(number, 2654435761) >>> 0).toString(36)}@example.com`,
      pick(firstNames),
      pick(lastNames),
      `${1 + random(9999)} ${pick(lastNames)} Street`,
      pick(cities),
      pick(states),
      padded(random(100000), 5),
      `${random(100000)}.${padded(random(100), 2)}`,
      `${1940 + random(65)}-${padded(1 + random(12), 2)}-${padded(1 + random(28), 2)}`,
      random(2) ? "true" : "false",
    ];
  }
}

/** Writes `head`, a text for each item, and `tail`. */
export function writeItems(path, head, items, format, tail = "") {
  function* pieces() {
    let text = head;
    let index = 0;
    for (const item of items) {
      text += format(item, index++);
      if (text.length < 1 << 20) continue;
      yield text;
      text = "";
    }
    yield text + tail;
  }
  return pipeline(pieces, createWriteStream(path));
}

export function writeContactsCsv(path, count, change = (row) => row) {
  return writeItems(path, `${contactColumns}\n`, contactRows(count), (row, index) => `${change(row, index)}\n`);
}

export function copyContacts(bench, file = "contact.csv") {
  return bench.psql(`\\copy contact (${contactColumns}) from ${file} csv header`);
}

export function importContacts(bench, file, expected, ...flags) {
  return bench.rowgate(["import", file, "--class", "Contact", "--key", "email", "--json", ...flags], expected);
}
