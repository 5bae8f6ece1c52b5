//! JavaScript's `toFixed`: the exact value, rounded to a number of digits with ties away from zero.

use super::Builder;

pub(crate) const MAX_FIXED_DIGITS: usize = 100;
/// From here on, `toFixed` prints as usual.
const MIN_EXPONENTIAL: f64 = 1e21;

/// Those that a float holds exactly.
pub(crate) const POWERS_OF_TEN: [f64; 23] = {
    let (mut powers, mut index) = ([1.0; 23], 1);
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10.0;
        index += 1;
    }
    powers
};

impl Builder {
    pub(crate) fn push_fixed_int(&mut self, int: i64, digits: usize) {
        self.push_int(int);
        self.push_fraction(0, digits);
    }

    pub(crate) fn push_fixed(&mut self, float: f64, digits: usize) {
        if float.is_nan() || float.abs() >= MIN_EXPONENTIAL {
            return self.push_float(float);
        }
        if float < 0.0 {
            self.push('-');
        }
        match scale(float.abs(), digits).filter(|&scaled| i64::try_from(scaled).is_ok()) {
            Some(scaled) => self.push_scaled(scaled, digits),
            None => self.push_str(&fixed_slowly(float.abs(), digits)),
        }
    }

    /// Writes `scaled / 10^digits` with that many decimals. Both terms must fit, `scaled` in an int.
    pub(super) fn push_scaled(&mut self, scaled: u64, digits: usize) {
        let unit = 10_u64.pow(digits as u32);
        self.push_int((scaled / unit) as i64);
        self.push_fraction(scaled % unit, digits);
    }

    fn push_fraction(&mut self, fraction: u64, digits: usize) {
        if digits > 0 {
            self.push('.');
            (fraction.max(1).ilog10() as usize + 1..digits).for_each(|_| self.push('0'));
            self.push_int(fraction as i64);
        }
    }
}

/// The float nearest to what [`Builder::push_fixed`] writes.
pub(crate) fn round_to_digits(float: f64, digits: usize) -> f64 {
    if float.is_nan() || float.abs() >= MIN_EXPONENTIAL {
        return float;
    }
    let magnitude = match scale(float.abs(), digits) {
        // Both operands are exact, so the quotient is correctly rounded.
        Some(scaled) if scaled >> f64::MANTISSA_DIGITS == 0 => {
            scaled as f64 / POWERS_OF_TEN[digits]
        }
        _ => fixed_slowly(float.abs(), digits).parse().expect("digits and a point are a float"),
    };
    if float < 0.0 { -magnitude } else { magnitude }
}

/// The integers for which a finite `magnitude` is `mantissa × 2^exponent`.
fn decompose(magnitude: f64) -> (u64, i32) {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let fraction = magnitude.to_bits() & ((1 << FRACTION_BITS) - 1);
    match (magnitude.to_bits() >> FRACTION_BITS) as i32 {
        0 => (fraction, -1074),
        biased => (fraction | 1 << FRACTION_BITS, biased - 1075),
    }
}

/// `magnitude × 10^digits` rounded half up, if 128-bit arithmetic can find it.
fn scale(magnitude: f64, digits: usize) -> Option<u64> {
    let (mantissa, exponent) = decompose(magnitude);
    let product = u128::from(mantissa) * u128::from(10_u64.checked_pow(digits as u32)?);
    let halves = product.unbounded_shr(u32::try_from(-exponent - 1).ok()?);
    halves.div_ceil(2).try_into().ok()
}

fn fixed_slowly(magnitude: f64, digits: usize) -> String {
    let (mantissa, exponent) = decompose(magnitude);
    let is_tie = exponent + mantissa.trailing_zeros() as i32 == -(digits as i32) - 1;
    if !is_tie || digits == 0 {
        return format!("{:.digits$}", if digits == 0 { magnitude.round() } else { magnitude });
    }
    // The standard library sends ties to even. One more digit is exact, and ends in 25 or 75.
    let mut exact = format!("{magnitude:.0$}", digits + 1);
    let last = if exact.ends_with("25") { '3' } else { '8' };
    exact.truncate(exact.len() - 2);
    exact.push(last);
    exact
}
