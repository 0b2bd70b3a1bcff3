ImportFileTemplate: Loan Tape
Class: Loan
Key: [Loan]
Map:
  Loan: { Value: "{Loan Number}", Required: true }
  UPBAmount: "{Unpaid Balance}"
  Property_Address: "{Address}"
  Property_City: "{City}"
  Property_State: "{State}"
MaxFailed: 5%
