//! Interrupt numbers.

/// How many hardware lines a *bank* has. A bank is a set of lines that fits in a word, one to a
/// bit: bank 0 has lines 0 to 31, bank 1 has lines 32 to 63, and so on.
pub const LINES: usize = 32;

/// How many virtual interrupts the pipeline carries.
pub const VIRTUAL_IRQS: usize = 32;

/// An input of the interrupt controller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Line(u16);

impl Line {
    /// The line of this number. For numbers above 255, use [`from_number`](Self::from_number).
    pub const fn new(number: u8) -> Self {
        Self(number as u16)
    }

    /// The line of this number.
    #[inline]
    pub const fn from_number(number: u16) -> Self {
        Self(number)
    }

    /// The highest-numbered line of a set of bank 0's lines.
    #[inline]
    pub fn highest(lines: u32) -> Option<Self> {
        Self::highest_in(0, lines)
    }

    /// The highest-numbered line of a set of one bank's lines.
    #[inline(always)]
    pub fn highest_in(bank: usize, lines: u32) -> Option<Self> {
        lines.checked_ilog2().map(|place| Self((bank * LINES + place as usize) as u16))
    }

    /// Its number at the controller.
    #[inline]
    pub const fn number(self) -> usize {
        self.0 as usize
    }

    /// The [bank](LINES) that it is in.
    #[inline]
    pub const fn bank(self) -> usize {
        self.number() / LINES
    }

    /// Its bit in a set of its bank's lines.
    #[inline]
    pub const fn bit(self) -> u32 {
        1 << self.place()
    }

    /// Its number within its bank.
    #[inline]
    pub(crate) const fn place(self) -> usize {
        self.number() % LINES
    }

    /// Its bank's entry in a table. The pipeline takes no line beyond its last bank, so the index is
    /// clamped only to save a check. With one bank, that makes the index a constant.
    #[inline(always)]
    pub(crate) fn bank_of<T, const BANKS: usize>(self, table: &[T; BANKS]) -> &T {
        &table[self.bank().min(BANKS - 1)]
    }
}

/// An interrupt that software raises for the root stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
// It is as wide as a `Line`, so that an `Irq` is passed as two plain numbers.
pub struct VirtualIrq(u16);

impl VirtualIrq {
    /// # Panics
    /// If `number` is not below [`VIRTUAL_IRQS`].
    pub const fn new(number: u8) -> Self {
        assert!((number as usize) < VIRTUAL_IRQS, "no such virtual interrupt");
        Self(number as u16)
    }

    #[inline]
    pub(crate) const fn number(self) -> usize {
        self.0 as usize % VIRTUAL_IRQS
    }
}

/// An interrupt that can be pending for the root stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Irq {
    /// From a device.
    Line(Line),
    /// From software.
    Virtual(VirtualIrq),
}
