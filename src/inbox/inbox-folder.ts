/** Where accounts' own files are in the Database repository. It is hidden, so that no watch looks into it. */
export const inboxFolder = "/.inbox";
