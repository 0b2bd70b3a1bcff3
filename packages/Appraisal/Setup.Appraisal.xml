<?xml version="1.0" encoding="UTF-8"?>
<ImportCollection Version="1.0.0" Requires="Mortgage 1.0" Description="An example service: order an appraisal for a loan.">
  <PackageMigrationItem>
    <PackageMigration>001-tables</PackageMigration>
    <Sql File="001-tables.sql"/>
  </PackageMigrationItem>

  <ConfigurationEntryCollection>
    <ConfigurationEntryItem ConfigurationType="Statement" ConfigurationKey="Loan/AppraisalOrder">
      <ConfigurationXml>
        <Statement Summary="What an appraiser needs to know of a loan.">
          select l."Loan", p."Address", p."City", p."State", p."PostalCode"
          from "Loan" l left join "Property" p using ("PropertyID") where l."LoanID" = @ID
        </Statement>
      </ConfigurationXml>
    </ConfigurationEntryItem>
    <ConfigurationEntryItem ConfigurationType="Transform" ConfigurationKey="appraisal-order.xslt">
      <ConfigurationXml File="appraisal-order.xslt"/>
    </ConfigurationEntryItem>
    <ConfigurationEntryItem ConfigurationType="Transform" ConfigurationKey="appraisal-product.xslt">
      <ConfigurationXml File="appraisal-product.xslt"/>
    </ConfigurationEntryItem>

    <ConfigurationEntryItem ConfigurationType="Service" ConfigurationKey="AppraisalVendor">
      <ConfigurationXml><Service Url="${APPRAISAL_URL}" Token="${APPRAISAL_TOKEN}" Rate="5" LogData="true"/></ConfigurationXml>
    </ConfigurationEntryItem>
    <ConfigurationEntryItem ConfigurationType="Service" ConfigurationKey="Loan/OrderAppraisal">
      <ConfigurationXml>
        <Service BaseService="AppraisalVendor" Summary="Order an appraisal of the loan's property." Parameters="Product"
          RequestMethod="AppraisalOrder" RequestTransform="appraisal-order.xslt" Async="true">
          <Steps>
            <Step Name="Confirmation" Method="Appraisal/Save"
              Parameters="Key=ServiceRequestID&amp;ServiceRequestID={ServiceRequestID}&amp;LoanID={ObjectID}&amp;OrderNumber={OrderNumber}&amp;DueDate={DueDate}"/>
            <Step Name="Message" Method="Message/Save"
              Parameters="Object={Object}&amp;ObjectID={ObjectID}&amp;Subject={Subject}&amp;BodyText={Text}"/>
            <Step Name="Product" ImportFileTemplate="Appraisal Product" CompleteStep="true"/>
          </Steps>
        </Service>
      </ConfigurationXml>
    </ConfigurationEntryItem>
  </ConfigurationEntryCollection>

  <ImportFileTemplateItem>
    <ImportFileTemplate>Appraisal Product</ImportFileTemplate>
    <Transform>appraisal-product.xslt</Transform>
    <Allow>Appraisal/Save,Attachment/Save</Allow>
  </ImportFileTemplateItem>
</ImportCollection>
