//! Times as people write them, read exactly: no floating point.

use std::str::FromStr;

use crate::words::{self, quoted};

pub(crate) const HOUR: u64 = 3_600_000_000_000;

/// Small enough that the sum of a task's steps fits in 64 bits.
const MAX_HOURS: u64 = 10_000;
/// The longest time that a file can give.
pub(crate) const MAX_TIME: u64 = MAX_HOURS * HOUR;

/// A unit of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit {
    nanos: u64,
}

impl Unit {
    pub(crate) const MICROSECOND: Self = Self { nanos: 1_000 };
    pub(crate) const MILLISECOND: Self = Self { nanos: 1_000_000 };
    pub(crate) const SECOND: Self = Self { nanos: 1_000_000_000 };
}

impl FromStr for Unit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let units = [
            ("ns", 1),
            ("us", 1_000),
            ("µs", 1_000),
            ("ms", 1_000_000),
            ("s", 1_000_000_000),
            ("min", 60_000_000_000),
            ("h", HOUR),
        ];
        // The Greek letter and the micro sign look the same.
        words::choose("unit", &text.replace('\u{3bc}', "µ"), &units).map(|nanos| Self { nanos })
    }
}

/// Reads a time such as `1.5 ms`, in nanoseconds. A bare number is in `bare_unit`, or is refused.
pub fn parse_time(text: &str, bare_unit: Option<Unit>) -> Result<u64, String> {
    match nearest_time(text, bare_unit)? {
        (nanos, true) => Ok(nanos),
        (_, false) => Err(format!("{} is not a whole number of nanoseconds", quoted(text.trim()))),
    }
}

/// Reads times that a program worked out in floating point, such as `0.30000000000000004`.
#[derive(Default)]
pub(crate) struct Rounding {
    first_rounded: Option<String>,
}

impl Rounding {
    pub fn time(&mut self, text: &str, bare_unit: Option<Unit>) -> Result<u64, String> {
        let (nanos, is_exact) = nearest_time(text, bare_unit)?;
        if !is_exact {
            self.first_rounded.get_or_insert_with(|| quoted(text));
        }
        Ok(nanos)
    }

    pub fn note(self) -> Option<String> {
        self.first_rounded.map(|time| format!("times such as {time} were rounded to nanoseconds"))
    }
}

/// The nearest whole number of nanoseconds, and whether it is exact.
fn nearest_time(text: &str, bare_unit: Option<Unit>) -> Result<(u64, bool), String> {
    let text = text.trim();
    let shown = quoted(text);
    let number = text.trim_end_matches(char::is_alphabetic);
    let (unit, number) = (&text[number.len()..], number.trim_end());
    if number.starts_with('-') {
        return Err(format!("{shown} is negative, which a time cannot be"));
    }
    if number.contains(',') {
        return Err(format!(
            "{shown} has a comma: write a decimal point, and nothing between thousands"
        ));
    }
    let (digits, exponent) = decimal(number)
        .ok_or_else(|| format!("{shown} is not a time: write one such as `1.5ms`"))?;
    let unit = match unit {
        "" => bare_unit.ok_or_else(|| {
            format!("{shown} has no unit: write \"{number}ms\", or give bare numbers one with `unit = \"ms\"` or `--unit ms`")
        })?,
        unit => unit.parse()?,
    };

    let too_long = || format!("{shown} is longer than the limit of {MAX_HOURS} h");
    let scaled = digits.checked_mul(unit.nanos.into()).ok_or_else(too_long)?;
    let power = 10u128.checked_pow(exponent.unsigned_abs());
    let (nanos, is_exact) = match power {
        _ if exponent >= 0 => {
            (power.and_then(|power| scaled.checked_mul(power)).ok_or_else(too_long)?, true)
        }
        Some(power) => (scaled.saturating_add(power / 2) / power, scaled % power == 0),
        None => (0, false),
    };
    let nanos = u64::try_from(nanos).ok().filter(|nanos| *nanos <= MAX_TIME);
    Ok((nanos.ok_or_else(too_long)?, is_exact))
}

/// A number as digits × 10^exponent. Too many digits read as the largest number.
fn decimal(number: &str) -> Option<(u128, i32)> {
    let number = number.strip_prefix('+').unwrap_or(number);
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    Some((digits.parse().unwrap_or(u128::MAX), exponent))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_exactly() {
        for (text, nanos) in [
            ("1.5ms", 1_500_000),
            (" 1.5 ms ", 1_500_000),
            ("1.5\u{a0}MS", 1_500_000),
            ("0.1s", 100_000_000),
            (".5us", 500),
            ("7µs", 7_000),
            ("7\u{3bc}s", 7_000),
            ("1e3ns", 1_000),
            ("2min", 120_000_000_000),
            ("10000h", 36_000_000_000_000_000),
        ] {
            assert_eq!(parse_time(text, None), Ok(nanos), "{text}");
        }
        assert_eq!(parse_time("2.5", "ms".parse().ok()), Ok(2_500_000));
        assert_eq!(parse_time("2s", "ms".parse().ok()), Ok(2_000_000_000));
    }

    #[test]
    fn a_bad_time_is_refused_with_its_cause() {
        for (text, cause) in [
            ("10", "no unit"),
            ("-1ms", "negative"),
            ("1,5ms", "comma"),
            ("ms", "not a time"),
            ("", "not a time"),
            ("1.2.3ms", "not a time"),
            ("5 parsecs", "unknown unit"),
            ("0.5ns", "whole number"),
            ("1e-999s", "whole number"),
            ("10001h", "limit"),
            ("1e999s", "limit"),
            ("9999999999999999999999999999999999999999999ns", "limit"),
        ] {
            let error = parse_time(text, None).unwrap_err();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
