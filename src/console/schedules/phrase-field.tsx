import { TextField } from "../parts/fields.js";

const examples = [
  "Every 5 minutes",
  "Daily at 3am",
  "Daily repeating 15 minutes between 5am to 10pm",
  "Weekly on Mon, Wed at 10:00pm",
  "Monthly on the 1st at 3:00am",
];

export function PhraseField({ value, onChange }: { value: string; onChange(phrase: string): void }) {
  return (
    <TextField
      label="When"
      hint="A phrase such as Daily at 3am, or cron. A time zone may follow."
      choices={examples}
      value={value}
      isRequired
      onChange={onChange}
    />
  );
}
