ImportFileTemplate: Vendor Loans
Transform: vendor.xslt
Validator: vendor.xsd
Source:
  RecordPath: ServicingExport/Accounts/Account
Subscriber: harbor-servicing
Allow: [Loan/Save, Property/Save, Borrower/Save]
