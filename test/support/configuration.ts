export const saveEntry = (engine, ConfigurationType, ConfigurationKey, fields) =>
  engine.call("ConfigurationEntry/Save", {
    parameters: {
      ConfigurationType,
      ConfigurationKey,
      ConfigurationJson: typeof fields === "string" ? fields : JSON.stringify(fields),
    },
  });
