//! Interrupt numbers.

/// How many hardware lines the pipeline carries.
pub const LINES: usize = 32;

/// How many virtual interrupts it carries.
pub const VIRTUAL_IRQS: usize = 32;

/// An input of the interrupt controller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Line(u8);

impl Line {
    /// # Panics
    /// If `number` is not below [`LINES`].
    pub const fn new(number: u8) -> Self {
        assert!((number as usize) < LINES, "no such line");
        Self(number)
    }

    /// The highest-numbered line of a set, one to a bit.
    #[inline]
    pub fn highest(lines: u32) -> Option<Self> {
        lines.checked_ilog2().map(|number| Self(number as u8))
    }

    /// Its number at the controller.
    #[inline]
    pub const fn number(self) -> usize {
        self.0 as usize % LINES
    }

    /// Its bit in a set of lines.
    #[inline]
    pub const fn bit(self) -> u32 {
        1 << self.number()
    }
}

/// An interrupt that software raises for the root stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VirtualIrq(u8);

impl VirtualIrq {
    /// # Panics
    /// If `number` is not below [`VIRTUAL_IRQS`].
    pub const fn new(number: u8) -> Self {
        assert!((number as usize) < VIRTUAL_IRQS, "no such virtual interrupt");
        Self(number)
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

impl Irq {
    pub(crate) const COUNT: usize = LINES + VIRTUAL_IRQS;

    /// Lines come first, so that devices are replayed before software.
    #[inline]
    pub(crate) fn index(self) -> usize {
        match self {
            Self::Line(line) => line.number(),
            Self::Virtual(irq) => LINES + usize::from(irq.0) % VIRTUAL_IRQS,
        }
    }

    #[inline]
    pub(crate) fn from_index(index: usize) -> Self {
        match index.checked_sub(LINES) {
            None => Self::Line(Line(index as u8)),
            Some(number) => Self::Virtual(VirtualIrq(number as u8)),
        }
    }
}
