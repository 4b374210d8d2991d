//! Arithmetic on 128 bits. On a 32-bit processor the compiler writes out a kilobyte of code for each
//! such division, so every one goes through here.

#[inline(never)]
pub fn quotient(above: u128, below: u128) -> u128 {
    above / below
}

#[inline(never)]
pub fn remainder(above: u128, below: u128) -> u128 {
    above - quotient(above, below) * below
}

/// The quotient, rounded up.
#[inline(never)]
pub fn ceiling(above: u128, below: u128) -> u128 {
    above.checked_sub(1).map_or(0, |less| quotient(less, below) + 1)
}

#[inline(never)]
pub fn product(a: u128, b: u128) -> Option<u128> {
    a.checked_mul(b)
}
