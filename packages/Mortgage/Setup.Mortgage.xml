<?xml version="1.0" encoding="UTF-8"?>
<ImportCollection Version="1.0.0" Description="Contacts, organizations, loans, properties, borrowers and decisions.">
  <PackageMigrationCollection>
    <PackageMigrationItem>
      <PackageMigration>001-tables</PackageMigration>
      <Sql File="001-tables.sql"/>
    </PackageMigrationItem>
    <PackageMigrationItem>
      <PackageMigration>002-save-decision</PackageMigration>
      <Sql File="002-save-decision.sql"/>
    </PackageMigrationItem>
  </PackageMigrationCollection>

  <ConfigurationEntryCollection>
    <ConfigurationEntryItem ConfigurationType="Class" ConfigurationKey="Contact">
      <ConfigurationXml><Class Label="Email" SearchColumns="LastName,FirstName,Email"/></ConfigurationXml>
    </ConfigurationEntryItem>
    <ConfigurationEntryItem ConfigurationType="Class" ConfigurationKey="Organization">
      <ConfigurationXml><Class Key="Organization"/></ConfigurationXml>
    </ConfigurationEntryItem>
    <ConfigurationEntryItem ConfigurationType="Class" ConfigurationKey="Loan">
      <ConfigurationXml><Class SearchColumns="Loan"/></ConfigurationXml>
    </ConfigurationEntryItem>
    <ConfigurationEntryItem ConfigurationType="Class" ConfigurationKey="Property">
      <ConfigurationXml><Class Label="Address"/></ConfigurationXml>
    </ConfigurationEntryItem>
    <ConfigurationEntryItem ConfigurationType="Class" ConfigurationKey="DecisionTemplate">
      <ConfigurationXml><Class Key="DecisionTemplate"/></ConfigurationXml>
    </ConfigurationEntryItem>

    <ConfigurationEntryItem ConfigurationType="Filter" ConfigurationKey="Contact/NoEmail">
      <ConfigurationXml>coalesce("Email", '') = ''</ConfigurationXml>
    </ConfigurationEntryItem>
    <ConfigurationEntryItem ConfigurationType="Filter" ConfigurationKey="Loan/Jumbo">
      <ConfigurationXml>"UPBAmount" >= 1000000</ConfigurationXml>
    </ConfigurationEntryItem>

    <ConfigurationEntryItem ConfigurationType="Statement" ConfigurationKey="Decision/Save">
      <ConfigurationXml>
        <Statement Summary="Start a Decision for a record, once unless its template is repeatable.">
          select (decision).*, outcome as "RowgateStatus"
          from save_decision(coalesce(@ID::integer, @DecisionID), @Object, @ObjectID, @Template, @DecisionTemplateID, @Status)
        </Statement>
      </ConfigurationXml>
    </ConfigurationEntryItem>
    <ConfigurationEntryItem ConfigurationType="Statement" ConfigurationKey="Loan/TotalsByState">
      <ConfigurationXml>
        <Statement Summary="Count loans and sum their balances for each state, or for one.">
          select p."State", count(*)::integer as "Loans", sum(l."UPBAmount") as "UPBAmount"
          from "Loan" l left join "Property" p using ("PropertyID")
          where @State is null or p."State" = @State
          group by 1 order by 1
        </Statement>
      </ConfigurationXml>
    </ConfigurationEntryItem>
    <ConfigurationEntryItem ConfigurationType="Statement" ConfigurationKey="Contact/SharedEmails">
      <ConfigurationXml>
        <Statement Summary="List the addresses that more than one contact has.">
          select lower("Email") as "Email", count(*)::integer as "Contacts"
          from "Contact" where "Email" is not null group by 1 having count(*) > 1 order by 1
        </Statement>
      </ConfigurationXml>
    </ConfigurationEntryItem>
  </ConfigurationEntryCollection>

  <DecisionTemplateCollection>
    <DecisionTemplateItem DecisionTemplate="High Risk Loan Analysis" Repeatable="false"/>
    <DecisionTemplateItem DecisionTemplate="Hello World" Repeatable="false"/>
    <DecisionTemplateItem DecisionTemplate="Annual Review" Repeatable="true"/>
  </DecisionTemplateCollection>

  <ImportFileTemplateCollection>
    <ImportFileTemplateItem>
      <ImportFileTemplate>Contacts</ImportFileTemplate>
      <Class>Contact</Class>
      <Key>Email</Key>
    </ImportFileTemplateItem>
    <ImportFileTemplateItem>
      <Definition File="loan-tape.yaml"/>
    </ImportFileTemplateItem>
  </ImportFileTemplateCollection>
</ImportCollection>
