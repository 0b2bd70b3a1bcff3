export const looseName = (name: string): string => name.replace(/[\s_-]+/g, "").toLowerCase();
