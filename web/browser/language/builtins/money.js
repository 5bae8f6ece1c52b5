// Built-ins for money.

import { raise } from "../errors.js";
import { Money } from "../money.js";
import { defineBuiltin, excerptOf } from "./signature.js";

/** The codes of ISO 4217, by their number of decimals. A test compares them with the VM's. */
const CURRENCIES = [
  "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF",
  "",
  "AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BMD BND BOB BOV BRL BSD BTN BWP " +
    "BYN BZD CAD CDF CHE CHF CHW CNY COP COU CRC CUP CVE CZK DKK DOP DZD EGP ERN ETB EUR FJD " +
    "FKP GBP GEL GHS GIP GMD GTQ GYD HKD HNL HTG HUF IDR ILS INR IRR JMD KES KGS KHR KPW KYD " +
    "KZT LAK LBP LKR LRD LSL MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MXV MYR MZN NAD " +
    "NGN NIO NOK NPR NZD PAB PEN PGK PHP PKR PLN QAR RON RSD RUB SAR SBD SCR SDG SEK SGD SHP " +
    "SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TOP TRY TTD TWD TZS UAH USD USN UYU UZS VED " +
    "VES WST XCD XCG YER ZAR ZMW ZWG",
  "BHD IQD JOD KWD LYD OMR TND",
  "CLF UYW",
];

export const builtinMoney = defineBuiltin("money", ["int", "text"], (amount, name) => {
  const code = name === "CFA" ? "XOF" : name;
  const decimals = CURRENCIES.findIndex((codes) => code && codes.split(" ").includes(code));
  return decimals < 0
    ? raise("value", `${excerptOf(name)} is not a currency of ISO 4217, such as USD, EUR or XOF`)
    : new Money(amount, code, decimals);
});

export const builtinAmount = defineBuiltin("amount", ["money"], (money) => money.amount);
export const builtinCurrency = defineBuiltin("currency", ["money"], (money) => money.currency);
