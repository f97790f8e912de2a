//! Writing finite doubles that are not negative, to a given number of digits or in another radix.
//! Decimal digits come from the exact value, and a tie rounds up.

use num_bigint::BigUint;
use num_traits::FromPrimitive;

/// The magnitude of a finite double, as an integer and the power of two that scales it.
pub(in crate::builtins) fn decompose(number: f64) -> (u64, i32) {
    let (fraction, biased) =
        (number.to_bits() & ((1 << 52) - 1), (number.to_bits() >> 52 & 0x7FF) as i32);
    if biased == 0 { (fraction, -1074) } else { (fraction | 1 << 52, biased - 1075) }
}

/// The digits of the integer nearest to `number` × 10^`power`.
fn scaled(number: f64, power: i32) -> String {
    let (integer, twos) = decompose(number);
    if (0..20).contains(&power) && (-127..0).contains(&twos) {
        let halves = (u128::from(integer) * u128::from(10u64.pow(power as u32))) >> (-twos - 1);
        if let Ok(rounded) = u64::try_from(halves.div_ceil(2)) {
            return itoa::Buffer::new().format(rounded).into();
        }
    }
    let factor =
        |tens: i32, twos: i32| BigUint::from(10u32).pow(tens.max(0) as u32) << twos.max(0) as usize;
    let halves = factor(power, twos + 1) * integer / factor(-power, -twos - 1);
    ((halves + 1u32) >> 1usize).to_str_radix(10)
}

/// The fewest digits that identify the number, and the power of ten of the first.
fn shortest(number: f64) -> (String, i32) {
    let mut buffer = ryu_js::Buffer::new();
    let text = buffer.format(number);
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let Some(zeros) = digits.bytes().position(|digit| digit != b'0') else {
        return ("0".into(), 0);
    };
    let exponent = exponent.parse().unwrap_or(0) + whole.len() as i32 - zeros as i32 - 1;
    (digits.trim_matches('0').into(), exponent)
}

/// The first `count` digits, and the power of ten of the first.
fn significant(number: f64, count: usize) -> (String, i32) {
    if number == 0.0 {
        return ("0".repeat(count), 0);
    }
    // Just below a power of ten, the shortest form starts one place too high.
    let mut exponent = shortest(number).1 - 1;
    loop {
        let digits = scaled(number, count as i32 - 1 - exponent);
        if digits.len() <= count {
            return (digits, exponent);
        }
        exponent += 1;
    }
}

/// Puts a point before the last `count` digits.
fn with_point(digits: &str, count: usize) -> String {
    let mut text = "0".repeat((count + 1).saturating_sub(digits.len())) + digits;
    if count > 0 {
        text.insert(text.len() - count, '.');
    }
    text
}

fn scientific((digits, exponent): (String, i32)) -> String {
    let marker = if exponent < 0 { "e" } else { "e+" };
    with_point(&digits, digits.len() - 1) + marker + itoa::Buffer::new().format(exponent)
}

pub(super) fn fixed(number: f64, fraction_digits: usize) -> String {
    with_point(&scaled(number, fraction_digits as i32), fraction_digits)
}

pub(super) fn exponential(number: f64, count: Option<usize>) -> String {
    scientific(count.map_or_else(|| shortest(number), |count| significant(number, count)))
}

pub(super) fn precision(number: f64, count: usize) -> String {
    let (digits, exponent) = significant(number, count);
    if exponent < -6 || exponent >= count as i32 {
        return scientific((digits, exponent));
    }
    with_point(&digits, (count as i32 - 1 - exponent) as usize)
}

/// The digits of a fraction, as far as it takes to come within `tolerance` of it.
fn fraction_digits(mut fraction: f64, mut tolerance: f64, radix: u32) -> Vec<u8> {
    let mut digits = Vec::new();
    while fraction >= tolerance {
        (fraction, tolerance) = (fraction * f64::from(radix), tolerance * f64::from(radix));
        let digit = fraction as u8;
        fraction -= f64::from(digit);
        digits.push(digit);
        let is_past_half = fraction > 0.5 || (fraction == 0.5 && digit % 2 == 1);
        if is_past_half && fraction + tolerance > 1.0 {
            // The tolerance is too small for a carry to reach the whole part.
            while digits.pop_if(|digit| u32::from(*digit) + 1 == radix).is_some() {}
            digits.last_mut().into_iter().for_each(|digit| *digit += 1);
            break;
        }
    }
    digits
}

pub(super) fn in_radix(number: f64, radix: u32) -> String {
    let character = |digit: u32| char::from_digit(digit, radix).unwrap_or('0');
    let mut text = String::new();
    if number < f64::from(u32::MAX) {
        let wholes = std::iter::successors(Some(number as u32), |whole| {
            Some(whole / radix).filter(|&rest| rest > 0)
        });
        wholes.for_each(|whole| text.insert(0, character(whole % radix)));
    } else {
        text = BigUint::from_f64(number).unwrap_or_default().to_str_radix(radix);
    }
    if number.fract() > 0.0 {
        let tolerance = ((number.next_up() - number) / 2.0).max(f64::from_bits(1));
        text.push('.');
        text.extend(
            fraction_digits(number.fract(), tolerance, radix)
                .into_iter()
                .map(|digit| character(digit.into())),
        );
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_follows_the_exact_value() {
        assert_eq!(fixed(1.005, 2), "1.00");
        assert_eq!(fixed(2.5, 0), "3");
        assert_eq!(fixed(0.1, 25), "0.1000000000000000055511151");
        assert_eq!(precision(1e23, 16), "9.999999999999999e+22");
        assert_eq!(precision(99.99, 3), "100");
        assert_eq!(precision(0.000_001_25, 2), "0.0000013");
        assert_eq!(exponential(5e-324, Some(3)), "4.94e-324");
        assert_eq!(exponential(1200.0, None), "1.2e+3");
    }

    #[test]
    fn other_radices_stop_at_the_precision_of_a_double() {
        assert_eq!(in_radix(255.5, 16), "ff.8");
        assert_eq!(in_radix(0.1, 3), "0.0022002200220022002200220022002201");
    }
}
