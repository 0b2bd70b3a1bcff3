export const saveEntry = (db, ConfigurationType, ConfigurationKey, fields) =>
  db.call("ConfigurationEntry/Save", {
    parameters: {
      ConfigurationType,
      ConfigurationKey,
      ConfigurationJson: typeof fields === "string" ? fields : JSON.stringify(fields),
    },
  });
