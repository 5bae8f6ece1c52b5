//! Currencies and amounts.

use std::fmt;

/// ISO 4217 codes. A currency's position is part of the `.flinc` format: append only.
const CODES: &str = "XOF USD EUR \
    AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BOV BRL BSD BTN \
    BWP BYN BZD CAD CDF CHE CHF CHW CLF CLP CNY COP COU CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN \
    ETB FJD FKP GBP GEL GHS GIP GMD GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD \
    JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP \
    MRU MUR MVR MWK MXN MXV MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR \
    RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND \
    TOP TRY TTD TWD TZS UAH UGX USN UYI UYU UYW UZS VED VES VND VUV WST XAF XCD XCG XPF YER ZAR \
    ZMW ZWG ";

/// A currency of ISO 4217.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Currency(u8);

impl Currency {
    /// Every currency, by number.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..(CODES.len() / 4) as u8).map(Self)
    }

    /// The currency with this code. `CFA` means `XOF`.
    pub fn from_code(code: &str) -> Option<Self> {
        let code = if code == "CFA" { "XOF" } else { code };
        Self::all().find(|currency| currency.code() == code)
    }

    /// The currency with this number in a `.flinc` file.
    pub fn from_number(number: u8) -> Option<Self> {
        (usize::from(number) < CODES.len() / 4).then_some(Self(number))
    }

    /// Its number in a `.flinc` file.
    pub fn number(self) -> u8 {
        self.0
    }

    /// Its three letters.
    pub fn code(self) -> &'static str {
        &CODES[usize::from(self.0) * 4..][..3]
    }

    /// How many decimals its smallest unit stands for.
    pub fn decimals(self) -> u32 {
        match self.code() {
            "BIF" | "CLP" | "DJF" | "GNF" | "ISK" | "JPY" | "KMF" | "KRW" | "PYG" | "RWF"
            | "UGX" | "UYI" | "VND" | "VUV" | "XAF" | "XOF" | "XPF" => 0,
            "BHD" | "IQD" | "JOD" | "KWD" | "LYD" | "OMR" | "TND" => 3,
            "CLF" | "UYW" => 4,
            _ => 2,
        }
    }
}

/// An amount of money.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Money {
    /// In the currency's smallest unit.
    pub amount: i64,
    /// Its currency.
    pub currency: Currency,
}

impl Money {
    /// Reads a decimal number such as `-4.5` as an amount of `currency`, exactly.
    pub fn from_decimal(number: &str, currency: Currency) -> Result<Self, String> {
        let (code, decimals) = (currency.code(), currency.decimals() as usize);
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let digits = whole.strip_prefix(['-', '+']).unwrap_or(whole);
        if digits.is_empty()
            || !digits.bytes().chain(fraction.bytes()).all(|it| it.is_ascii_digit())
        {
            return Err(format!("`{number}` is not an amount"));
        }
        if fraction.len() > decimals {
            return Err(match decimals {
                0 => format!("{code} has no decimals"),
                _ => format!("{code} has only {decimals} decimals"),
            });
        }
        let amount = format!("{whole}{fraction:0<decimals$}").parse();
        amount.map(|amount| Self { amount, currency }).map_err(|_| "the amount is too large".into())
    }

    /// Reads money as it is displayed: `4.50 USD`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (number, code) =
            text.trim().split_once(char::is_whitespace).ok_or("money looks like `4.50 USD`")?;
        let code = code.trim_start();
        let currency = Currency::from_code(code).ok_or(format!("`{code}` is not a currency"))?;
        Self::from_decimal(number, currency)
    }
}

/// A quotient as money is rounded: with halves away from zero. The denominator is not 0.
pub fn rounded_quotient(numerator: i128, denominator: i128) -> i128 {
    let is_half = (numerator % denominator).unsigned_abs() * 2 >= denominator.unsigned_abs();
    let away = if is_half { numerator.signum() * denominator.signum() } else { 0 };
    numerator / denominator + away
}

impl fmt::Display for Money {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = self.currency.decimals();
        let (size, unit) = (self.amount.unsigned_abs(), 10u64.pow(decimals));
        write!(out, "{}{}", if self.amount < 0 { "-" } else { "" }, size / unit)?;
        if decimals > 0 {
            write!(out, ".{:01$}", size % unit, decimals as usize)?;
        }
        write!(out, " {}", self.currency.code())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_currency_has_one_code_and_one_number() {
        for currency in Currency::all() {
            assert!(currency.code().bytes().all(|letter| letter.is_ascii_uppercase()));
            assert_eq!(Currency::from_code(currency.code()), Some(currency));
            assert_eq!(Currency::from_number(currency.number()), Some(currency));
        }
        assert_eq!(Currency::from_number(Currency::all().count() as u8), None);
        assert_eq!(Currency::from_code("CFA"), Currency::from_number(0));
    }

    #[test]
    fn amounts_are_read_exactly_and_displayed_with_every_decimal() {
        let amounts = [
            ("4.5 USD", 450, "4.50 USD"),
            ("-0.05  EUR", -5, "-0.05 EUR"),
            ("+1500 CFA", 1500, "1500 XOF"),
            ("1 KWD", 1000, "1.000 KWD"),
            ("-92233720368547758.08 USD", i64::MIN, "-92233720368547758.08 USD"),
        ];
        for (text, amount, displayed) in amounts {
            let money = Money::parse(text).unwrap();
            assert_eq!((money.amount, money.to_string()), (amount, displayed.into()));
        }
    }

    #[test]
    fn what_is_not_money_is_refused_with_the_reason() {
        let refusals = [
            ("4.501 USD", "USD has only 2 decimals"),
            ("1.0 XOF", "XOF has no decimals"),
            ("92233720368547758.08 USD", "the amount is too large"),
            ("1e3 USD", "`1e3` is not an amount"),
            ("- USD", "`-` is not an amount"),
            ("5 usd", "`usd` is not a currency"),
            ("5", "money looks like `4.50 USD`"),
        ];
        for (text, reason) in refusals {
            assert_eq!(Money::parse(text), Err(reason.into()));
        }
    }
}
