//! IEEE 754 binary16, converted to and from doubles with a single rounding.

const SIGN: u16 = 0x8000;
const INFINITY: u16 = 0x7C00;
const NAN: u16 = 0x7E00;
/// Halfway between the largest finite value and 2^16.
const OVERFLOW: f64 = 65520.0;

pub(super) fn from_number(number: f64) -> u16 {
    if number.is_nan() {
        return NAN;
    }
    let sign = if number.is_sign_negative() { SIGN } else { 0 };
    if number.abs() >= OVERFLOW {
        return sign | INFINITY;
    }
    let exponent = ((number.abs().to_bits() >> 52) as i32 - 1023).max(-14);
    let significand = libm::scalbn(number.abs(), 10 - exponent).round_ties_even() as u16;
    // The significand's leading bit, and any carry, add to the exponent field.
    sign | ((((exponent + 14) as u16) << 10) + significand)
}

pub(super) fn to_number(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3FF);
    let magnitude = match bits >> 10 & 0x1F {
        0 => libm::scalbn(fraction, -24),
        0x1F if fraction == 0.0 => f64::INFINITY,
        0x1F => f64::NAN,
        exponent => libm::scalbn(fraction + 1024.0, i32::from(exponent) - 25),
    };
    if bits & SIGN == 0 { magnitude } else { -magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_survives_a_round_trip() {
        for bits in (0..=u16::MAX).filter(|&bits| !to_number(bits).is_nan()) {
            assert_eq!(from_number(to_number(bits)), bits);
        }
    }
}
