import type { VNode } from "preact";
import type { Access } from "./api/access.js";
import { ImportsPage } from "./imports/imports-page.js";
import { PackagesPage } from "./packages/packages-page.js";
import { ClassesPage } from "./records/classes-page.js";
import { RecordPage } from "./records/record-page.js";
import { RecordsPage } from "./records/records-page.js";
import type { Route } from "./route.js";
import { RunPage } from "./runs/run-page.js";
import { RunsPage } from "./runs/runs-page.js";
import { QueuePage } from "./schedules/queue-page.js";
import { SchedulesPage } from "./schedules/schedules-page.js";
import { TemplatePage } from "./templates/template-page.js";
import { TemplatesPage } from "./templates/templates-page.js";

interface Section {
  readonly path: string;
  readonly title: string;
  /** Whether the menu has it. The server, and not this, decides what a token can do. */
  isOffered(access: Access): boolean;
  show(route: Route): VNode;
}

const needs =
  (call: string) =>
  ({ can }: Access): boolean =>
    can(call);

export const sections: readonly Section[] = [
  {
    path: "imports",
    title: "Imports",
    isOffered: needs("ImportFile/Create"),
    show: ({ path: [, id] }) => (id ? <RunPage id={id} /> : <ImportsPage />),
  },
  {
    path: "runs",
    title: "Runs",
    isOffered: needs("ImportFile/Search"),
    show: ({ path: [, id], query }) => (id ? <RunPage id={id} /> : <RunsPage query={query} />),
  },
  {
    path: "records",
    title: "Records",
    isOffered: () => true,
    show({ path: [, className, id], query }) {
      if (!className) return <ClassesPage />;
      return id ? <RecordPage className={className} id={id} /> : <RecordsPage className={className} query={query} />;
    },
  },
  { path: "schedules", title: "Schedules", isOffered: needs("Schedule/Search"), show: () => <SchedulesPage /> },
  { path: "queue", title: "Queue", isOffered: needs("Queue/Search"), show: () => <QueuePage /> },
  {
    path: "templates",
    title: "Templates",
    isOffered: needs("ImportFileTemplate/Search"),
    show: ({ path: [, id] }) => (id ? <TemplatePage id={id} /> : <TemplatesPage />),
  },
  { path: "packages", title: "Packages", isOffered: needs("ImportFile/PackageList"), show: () => <PackagesPage /> },
];
