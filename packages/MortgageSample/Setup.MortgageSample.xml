<?xml version="1.0" encoding="UTF-8"?>
<ImportCollection Version="1.0.0" Requires="Mortgage 1.0" Description="Invented contacts and loans to try things on.">
  <OrganizationCollection>
    <OrganizationItem Key="TaxNumber" Organization="Harbor Lending" TaxNumber="00-0000001"/>
    <OrganizationItem Key="TaxNumber" Organization="Maple &amp; Stone" TaxNumber="00-0000002"/>
  </OrganizationCollection>

  <ContactCollection>
    <ContactItem SubscriberID="sample-1" FirstName="Ada" LastName="Abbott" Suffix="Dr." Email="ada@example.com"
      Address="12 Beacon St" City="Boston" State="MA" PostalCode="02108" Organization="Harbor Lending"/>
    <ContactItem SubscriberID="sample-2" FirstName="Bruno" LastName="Brandt" Suffix="Mr." Email="bruno@example.com"
      Address="4 Mill Rd" City="Concord" State="NH" PostalCode="03301" Organization="Maple &amp; Stone"/>
    <ContactItem SubscriberID="sample-3" FirstName="Chloé" LastName="Castillo" Suffix="Ms." Email="chloe@example.com"
      Address="88 Palm Dr" City="Beverly Hills" State="CA" PostalCode="90210" Organization="Harbor Lending"/>
    <ContactItem SubscriberID="sample-4" FirstName="Dmitri" LastName="Dubois" Suffix="Mr." Email="dmitri@example.com"
      Address="7 Canyon Way" City="Beverly Hills" State="CA" PostalCode="90210" Organization="Maple &amp; Stone"/>
    <ContactItem SubscriberID="sample-5" FirstName="Esther" LastName="Eze" Suffix="Dr." Email="esther@example.com"
      Address="31 Essex St" City="Salem" State="MA" PostalCode="01970" Organization="Harbor Lending"/>
    <ContactItem SubscriberID="sample-6" FirstName="Farid" LastName="Fontaine"
      Address="9 Elm Ct" City="Lowell" State="MA" PostalCode="01852"/>
    <ContactItem SubscriberID="sample-7" FirstName="Grace" LastName="Gupta" Suffix="Ms." Email="grace@example.com"
      Address="150 Bay Ave" City="Newport" State="RI" PostalCode="02840" Organization="Maple &amp; Stone"/>
    <ContactItem SubscriberID="sample-8" FirstName="Hiro" LastName="Haddad"
      Address="2 Lake Ln" City="Burlington" State="VT" PostalCode="05401"/>
  </ContactCollection>

  <LoanCollection>
    <LoanItem Subscriber="sample" SubscriberID="123123" Loan="123123" UPBAmount="1250000.00" OriginationDate="2021-04-15">
      <Property Address="88 Palm Dr" City="Beverly Hills" State="CA" PostalCode="90210"/>
      <Borrowers>
        <BorrowerItem FirstName="Chloé" LastName="Castillo"/>
      </Borrowers>
    </LoanItem>
    <LoanItem Subscriber="sample" SubscriberID="100200" Loan="100200" UPBAmount="318400.50" OriginationDate="2019-08-01">
      <Property Address="12 Beacon St" City="Boston" State="MA" PostalCode="02108"/>
      <Borrowers>
        <BorrowerItem FirstName="Ada" LastName="Abbott"/>
        <BorrowerItem FirstName="Esther" LastName="Eze"/>
      </Borrowers>
    </LoanItem>
    <LoanItem Subscriber="sample" SubscriberID="100201" Loan="100201" UPBAmount="2100000.00" OriginationDate="2023-01-20">
      <Property Address="7 Canyon Way" City="Beverly Hills" State="CA" PostalCode="90210"/>
      <Borrowers>
        <BorrowerItem FirstName="Dmitri" LastName="Dubois"/>
      </Borrowers>
    </LoanItem>
    <LoanItem Subscriber="sample" SubscriberID="100202" Loan="100202" UPBAmount="96500.00" OriginationDate="2012-11-05">
      <Property Address="4 Mill Rd" City="Concord" State="NH" PostalCode="03301"/>
      <Borrowers>
        <BorrowerItem FirstName="Bruno" LastName="Brandt"/>
      </Borrowers>
    </LoanItem>
    <LoanItem Subscriber="sample" SubscriberID="100203" Loan="100203" UPBAmount="1000000.00" OriginationDate="2024-06-28">
      <Property Address="150 Bay Ave" City="Newport" State="RI" PostalCode="02840"/>
      <Borrowers>
        <BorrowerItem FirstName="Grace" LastName="Gupta"/>
        <BorrowerItem FirstName="Hiro" LastName="Haddad"/>
      </Borrowers>
    </LoanItem>
  </LoanCollection>
</ImportCollection>
