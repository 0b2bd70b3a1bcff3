import { useRef } from "preact/hooks";
import { AccessContext, accessOf, readGrants } from "./api/access.js";
import { root } from "./api/call.js";
import { useReply } from "./api/use-reply.js";
import { Loaded } from "./parts/loaded.js";
import { Empty } from "./parts/notice.js";
import { Page } from "./parts/page.js";
import { linkTo, useRoute } from "./route.js";
import { sections } from "./sections.js";

export function Shell() {
  const route = useRoute();
  const grants = useReply(readGrants, []);
  const main = useRef<HTMLElement>(null);
  return (
    <Loaded reply={grants}>
      {(granted) => {
        const access = accessOf(granted, grants.reload);
        const offered = sections.filter((section) => section.isOffered(access));
        const current = route.path[0] ? sections.find(({ path }) => path === route.path[0]) : offered[0];
        return (
          <AccessContext.Provider value={access}>
            <div class="shell">
              <button type="button" class="skip" onClick={() => main.current?.focus()}>
                Skip to the page
              </button>
              <header>
                <a class="brand" href="#/">
                  Rowgate
                </a>
                <nav aria-label="Sections">
                  {offered.map(({ path, title }) => (
                    <a key={path} href={linkTo([path])} aria-current={path === current?.path ? "page" : undefined}>
                      {title}
                    </a>
                  ))}
                </nav>
                <form class="account" method="post" action={`${root}sign-out`}>
                  <span>
                    <strong>{access.name}</strong>
                    <small>{access.isAdministrator ? "Administrator" : "Restricted token"}</small>
                  </span>
                  <button type="submit">Sign out</button>
                </form>
              </header>
              <main ref={main} tabIndex={-1} key={route.path.join("/")}>
                {current?.show(route) ?? (
                  <Page title="No such page">
                    <Empty title="There is nothing at this address">Choose a section from the menu.</Empty>
                  </Page>
                )}
              </main>
            </div>
          </AccessContext.Provider>
        );
      }}
    </Loaded>
  );
}
