<?xml version="1.0" encoding="UTF-8"?>
<ServicingExport vendor="Harbor Servicing">
  <Accounts>
    <Account ref="HS-1001">
      <Number>0004417820</Number>
      <Balance>284,150.75</Balance>
      <Opened>03/15/2019</Opened>
      <Collateral>
        <Street>18 Alder Lane</Street>
        <Town>Concord</Town>
        <State>MA</State>
        <Zip>01742</Zip>
      </Collateral>
      <Party given="Maria" family="Okafor"/>
      <Party given="Daniel" family="Okafor"/>
    </Account>
    <Account ref="HS-1002">
      <Number>0004417933</Number>
      <Balance>96,020.00</Balance>
      <Opened>11/02/2012</Opened>
      <Collateral>
        <Street>740 Mill &amp; Main, Unit 3</Street>
        <Town>Nashua</Town>
        <State>NH</State>
        <Zip>03060</Zip>
      </Collateral>
      <Party given="Siobhán" family="O'Leary"/>
    </Account>
    <Account ref="HS-1003">
      <Number>0004418106</Number>
      <Balance>1,012,499.10</Balance>
      <Opened>07/29/2022</Opened>
      <Collateral>
        <Street>5 Quarry Road</Street>
        <Town>Portland</Town>
        <State>ME</State>
        <Zip>04101</Zip>
      </Collateral>
      <Party given="Wei" family="Lindqvist"/>
      <Party given="Anders" family="Lindqvist"/>
    </Account>
  </Accounts>
</ServicingExport>
