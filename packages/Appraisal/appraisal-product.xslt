<?xml version="1.0" encoding="UTF-8"?>
<!-- The loan and the request come from Rowgate, so that nothing a vendor sends can reach another loan. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" expand-text="yes">
  <xsl:param name="ServiceRequestID"/>
  <xsl:param name="ObjectID"/>

  <xsl:template match="/Product">
    <ImportCollection>
      <AppraisalItem Key="ServiceRequestID" ServiceRequestID="{$ServiceRequestID}" LoanID="{$ObjectID}" Status="Received">
        <Value>{Value}</Value>
        <EffectiveDate>{EffectiveDate}</EffectiveDate>
        <Attachments>
          <xsl:for-each select="Report">
            <AttachmentItem>
              <Attachment>{@FileName}</Attachment>
              <Content>{.}</Content>
            </AttachmentItem>
          </xsl:for-each>
        </Attachments>
      </AppraisalItem>
    </ImportCollection>
  </xsl:template>
</xsl:stylesheet>
