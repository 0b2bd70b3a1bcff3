ImportFileTemplate: Vendor Contacts
Class: Contact
Key: [Email]
Source:
  NullValues: [N/A]
Map:
  FirstName: "{Given name}"
  LastName: "{Surname}"
  Address: "{No} {Street}"
  Status: { Value: "{Active}", Translate: { J: Active, N: Closed }, Default: Active }
  Email: { Value: "{Mail}", Required: true, Pattern: ".+@.+" }
  OrganizationID: { Value: "{Employer}", Lookup: Organization.TaxNumber }
Ignore: [Notes]
EndImport: ["Message/Save?Subject={ImportFile}: {Created} created, {Failed} failed"]
