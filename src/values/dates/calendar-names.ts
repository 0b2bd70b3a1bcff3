/** English, German, French, Spanish, Italian, Portuguese and Dutch, without accents. */
const monthNames = [
  "january januar janner janvier enero gennaio janeiro januari",
  "february februar fevrier febrero febbraio fevereiro februari",
  "march marz maerz mrz mars marzo marco maart mrt",
  "april avril abril aprile",
  "may mai mayo maggio maio mei",
  "june juni juin junio giugno junho",
  "july juli juillet julio luglio julho",
  "august aout agosto augustus",
  "september septembre septiembre settembre setembro",
  "october oktober octobre octubre ottobre outubro",
  "november novembre noviembre novembro",
  "december dezember decembre diciembre dicembre dezembro",
];

const weekdayNames = [
  "monday mon montag lundi lunes lunedi maandag",
  "tuesday tue tues dienstag mardi martes martedi dinsdag",
  "wednesday wed mittwoch mercredi miercoles mercoledi woensdag",
  "thursday thu thur thurs donnerstag jeudi jueves giovedi donderdag",
  "friday fri freitag vendredi viernes venerdi vrijdag",
  "saturday sat samstag samedi sabado sabato zaterdag",
  "sunday sun sonntag dimanche domingo domenica zondag",
];

const weekdays = new Map(weekdayNames.flatMap((names, index) => names.split(" ").map((name) => [name, index + 1])));

/** Every name, and each abbreviation of three letters or more. One that fits two months, like "jui", has none. */
const months = new Map<string, number | undefined>();
for (const [index, names] of monthNames.entries()) {
  for (const name of names.split(" ")) {
    for (let length = 3; length <= name.length; length++) {
      const start = name.slice(0, length);
      months.set(start, months.has(start) && months.get(start) !== index + 1 ? undefined : index + 1);
    }
  }
}

export function monthNamed(name: string): number | undefined {
  return months.get(folded(name));
}

/** Monday is 1 and Sunday is 7. */
export function weekdayNamed(name: string): number | undefined {
  return weekdays.get(folded(name));
}

function folded(name: string): string {
  const lower = name.toLowerCase();
  return /^[a-z]*$/.test(lower) ? lower : lower.normalize("NFD").replace(/\p{M}/gu, "");
}
