//! The head of the pipeline: where every interrupt comes first.

use core::cell::Cell;
use core::marker::PhantomData;

use crate::pending::Pending;
use crate::{Controller, Counters, Cpu, Irq, LINES, Line, Machine, Trigger, VirtualIrq};

/// Why the pipeline could not be mounted or unmounted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MountError {
    /// The pipeline is mounted already.
    Mounted,
    /// The pipeline is not mounted.
    NotMounted,
    /// Interrupts are still pending for the root stage, which must unstall first.
    Owed,
}

/// A line's owner, and its counts since the pipeline was made, modulo 2³².
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineCounters {
    /// The real-time stage sees the line first.
    pub is_real_time: bool,
    /// The real-time stage can pass an interrupt on to the root stage.
    pub is_shared: bool,
    /// How often the line has interrupted.
    pub arrived: u32,
    /// How many of those interrupts had to wait for the root stage.
    pub deferred: u32,
}

/// The state of one [bank](LINES) of lines. Each set has a bit for each line.
#[repr(C)]
struct Bank {
    real_time_lines: Cell<u32>,
    /// The lines that were unmasked at the mount, or have been reserved since. The root stage masks
    /// a line while it handles it, and the line would otherwise look free.
    root_lines: Cell<u32>,
    /// Real-time lines that are the root stage's too.
    shared_lines: Cell<u32>,
    /// How often each line has interrupted, modulo 2³².
    arrivals: [Cell<u32>; LINES],
}

impl Bank {
    const fn new() -> Self {
        Self {
            real_time_lines: Cell::new(0),
            root_lines: Cell::new(0),
            shared_lines: Cell::new(0),
            arrivals: [const { Cell::new(0) }; _],
        }
    }
}

/// The pipeline of one processor, with room for `BANKS` [banks](LINES) of lines.
#[repr(C)]
pub struct Pipeline<M, const BANKS: usize = 1> {
    banks: [Bank; BANKS],
    mounted: Cell<bool>,
    pub(crate) pending: Pending<BANKS>,
    machine: PhantomData<M>,
}

impl<M: Machine, const BANKS: usize> Default for Pipeline<M, BANKS> {
    fn default() -> Self {
        Self::new()
    }
}

impl<M: Machine, const BANKS: usize> Pipeline<M, BANKS> {
    /// How many banks the controller has.
    const USED_BANKS: usize = M::Controller::LINE_COUNT.div_ceil(LINES);

    /// A pipeline that is not mounted.
    pub const fn new() -> Self {
        const { assert!(Self::USED_BANKS <= BANKS, "the controller has more banks than `BANKS`") };
        Self {
            banks: [const { Bank::new() }; _],
            mounted: Cell::new(false),
            pending: Pending::new(),
            machine: PhantomData,
        }
    }

    /// Gives `lines` to the real-time stage and unmasks them. The rest are the root stage's.
    /// From here on, the interrupt vector must call [`dispatch`](Self::dispatch).
    ///
    /// # Panics
    /// If the controller lacks one of the lines.
    pub fn mount(&self, lines: &[Line]) -> Result<(), MountError> {
        assert!(lines.iter().all(|line| Self::exists(*line)), "no such line");
        M::Cpu::masked(|| {
            if self.mounted.replace(true) {
                return Err(MountError::Mounted);
            }
            for (number, bank) in (0..Self::USED_BANKS).zip(&self.banks) {
                bank.root_lines.set(M::Controller::unmasked_in(number));
            }
            for &line in lines {
                self.bank(line).real_time_lines.update(|lines| lines | line.bit());
                M::Controller::set_real_time(line, true);
                M::Controller::unmask_line(line);
            }
            Ok(())
        })
    }

    /// Gives one more line to the real-time stage, still masked. False if either stage uses it, or
    /// there is no such line.
    pub fn claim(&self, line: Line) -> bool {
        Self::exists(line)
            && M::Cpu::masked(|| {
                let bank = self.bank(line);
                let unmasked = M::Controller::unmasked_in(line.bank());
                let used = bank.real_time_lines.get() | bank.root_lines.get() | unmasked;
                let is_free = used & line.bit() == 0 && !self.pending.contains(line);
                if is_free {
                    bank.real_time_lines.update(|lines| lines | line.bit());
                    M::Controller::set_real_time(line, true);
                }
                is_free
            })
    }

    /// Keeps a line for a driver of the root stage, even while the line is masked. False if the
    /// real-time stage has claimed it.
    pub fn reserve(&self, line: Line) -> bool {
        M::Cpu::masked(|| {
            let is_shared = || self.bank(line).shared_lines.get() & line.bit() != 0;
            let is_free = !self.is_real_time(line) || is_shared();
            if is_free && Self::exists(line) {
                self.bank(line).root_lines.update(|lines| lines | line.bit());
            }
            is_free
        })
    }

    /// The root stage's last driver of a line is done with it.
    pub fn unreserve(&self, line: Line) {
        if Self::exists(line) {
            M::Cpu::masked(|| self.bank(line).root_lines.update(|lines| lines & !line.bit()));
        }
    }

    /// Lets the real-time stage see one of the root stage's lines first. False if the real-time
    /// stage has the line already, or there is no such line.
    pub fn share(&self, line: Line) -> bool {
        M::Cpu::masked(|| {
            let is_free = Self::exists(line) && !self.is_real_time(line);
            if is_free {
                self.bank(line).real_time_lines.update(|lines| lines | line.bit());
                self.bank(line).shared_lines.update(|lines| lines | line.bit());
                M::Controller::set_real_time(line, true);
            }
            is_free
        })
    }

    /// Whether the real-time stage sees the line first.
    pub fn is_real_time(&self, line: Line) -> bool {
        Self::exists(line) && self.bank(line).real_time_lines.get() & line.bit() != 0
    }

    /// What has become of a line's interrupts.
    ///
    /// # Panics
    /// If there is no such line.
    pub fn line_counters(&self, line: Line) -> LineCounters {
        assert!(Self::exists(line), "no such line");
        M::Cpu::masked(|| LineCounters {
            is_real_time: self.is_real_time(line),
            is_shared: self.bank(line).shared_lines.get() & line.bit() != 0,
            arrived: self.bank(line).arrivals[line.place()].get(),
            deferred: self.pending.ever_deferred(line),
        })
    }

    /// Gives up a line of the real-time stage, and masks it unless it was shared.
    pub fn release(&self, line: Line) {
        if !Self::exists(line) {
            return;
        }
        M::Cpu::masked(|| {
            let Bank { real_time_lines, shared_lines, .. } = self.bank(line);
            real_time_lines.update(|lines| lines & !line.bit());
            M::Controller::set_real_time(line, false);
            if shared_lines.replace(shared_lines.get() & !line.bit()) & line.bit() == 0 {
                M::Controller::mask_line(line);
            }
        });
    }

    /// Masks the real-time stage's lines, so that the root stage can have the vector back.
    pub fn unmount(&self) -> Result<(), MountError> {
        M::Cpu::masked(|| {
            if !self.pending.is_empty() {
                return Err(MountError::Owed);
            }
            if !self.mounted.replace(false) {
                return Err(MountError::NotMounted);
            }
            while let Some(line) = Self::highest(|bank| self.banks[bank].real_time_lines.get()) {
                self.release(line);
            }
            Ok(())
        })
    }

    /// Takes an interrupt, masked; another that is asserted comes in when the mask is lifted.
    /// True if interrupts are pending for the root stage, and it may handle them now.
    #[inline]
    #[must_use]
    pub fn dispatch(&self) -> bool {
        // The first line's bank is read before any other. That line then costs the same on a
        // controller of any size.
        let home = const { if let Some(line) = M::FIRST_LINE { line.bank() } else { 0 } };
        let at_home = M::Controller::asserted_in(home);
        let asserted = |bank| if bank == home { at_home } else { M::Controller::asserted_in(bank) };
        let real_time = |bank: usize| self.banks[bank].real_time_lines.get();
        let first_among =
            |lines| M::FIRST_LINE.filter(|line| real_time(home) & lines & line.bit() != 0);
        'taken: {
            let first = if let Some(first) = first_among(at_home) {
                first
            } else if let Some(line) = Self::highest(
                #[inline(always)]
                |bank| match real_time(bank) {
                    0 if bank != home => 0,
                    lines => lines & asserted(bank),
                },
            ) {
                self.take_real_time(line);
                break 'taken;
            } else if let Some(line) = Self::highest(
                #[inline(always)]
                |bank| {
                    // A real-time line may have been asserted since its bank was read. It comes in next.
                    asserted(bank) & !if bank == home { 0 } else { real_time(bank) }
                },
            ) {
                let may_run = self.hold(line, self.accept(line));
                // Searching several banks takes long. If the first line has been asserted meanwhile,
                // it is spared the way out and in again. Otherwise no task can have become ready.
                let again = if Self::USED_BANKS > 1 { M::Controller::asserted_in(home) } else { 0 };
                let Some(first) = first_among(again) else { return may_run };
                first
            } else {
                break 'taken;
            };
            self.take_real_time(first);
        }
        // Only the root stage's frame is sure to be come back to, since a task may be killed.
        if M::Controller::CAN_HOLD_BACK && M::is_root_running() {
            M::Controller::hold_back_root(true);
            M::leave_interrupt();
            M::Controller::hold_back_root(false);
        } else {
            M::leave_interrupt();
        }
        M::root_flags().is_pending() && Self::root_may_run()
    }

    /// Makes one more `irq` pending for the root stage. If the root stage calls this, it must be
    /// stalled, and its handler runs when it unstalls.
    pub fn raise(&self, irq: VirtualIrq) {
        M::Cpu::masked(|| self.owe(Irq::Virtual(irq), Self::root_may_run()));
    }

    /// How often the root stage has had to wait.
    pub fn counters(&self) -> Counters {
        M::Cpu::masked(|| self.pending.counters())
    }

    #[inline(always)]
    fn exists(line: Line) -> bool {
        line.number() < M::Controller::LINE_COUNT
    }

    #[inline(always)]
    fn bank(&self, line: Line) -> &Bank {
        line.bank_of(&self.banks)
    }

    /// The highest-numbered line of a set, which `lines_in` gives a bank at a time.
    #[inline(always)]
    fn highest(lines_in: impl Fn(usize) -> u32) -> Option<Line> {
        macro_rules! look_in {
            ($($bank:expr),*) => {$(
                if $bank < Self::USED_BANKS && let Some(line) = Line::highest_in($bank, lines_in($bank)) {
                    return Some(line);
                }
            )*};
        }
        for bank in (8..Self::USED_BANKS).rev() {
            look_in!(bank);
        }
        // An image is built for size, so the compiler would not unroll these.
        look_in!(7, 6, 5, 4, 3, 2, 1, 0);
        None
    }

    #[inline(always)]
    fn take_real_time(&self, line: Line) {
        let trigger = self.accept(line);
        if M::handle_real_time(line) {
            self.pass_on(line, trigger);
        }
    }

    #[inline(never)]
    fn pass_on(&self, line: Line, trigger: Trigger) {
        self.hold(line, trigger);
    }

    #[inline(always)]
    fn accept(&self, line: Line) -> Trigger {
        self.bank(line).arrivals[line.place()].update(|count| count.wrapping_add(1));
        let trigger = M::Controller::trigger(line);
        if trigger == Trigger::Edge {
            M::Controller::acknowledge(line);
        }
        trigger
    }

    /// Makes a line's interrupt pending for the root stage. True if the root stage may handle it now.
    #[inline(always)]
    fn hold(&self, line: Line, trigger: Trigger) -> bool {
        let (is_level, may_run) = (trigger == Trigger::Level, Self::root_may_run());
        if is_level {
            M::Controller::mask_line(line);
        }
        // The root stage may unmask a line that is pending already. That is still one request.
        if !(is_level && self.pending.contains(line)) {
            self.owe(Irq::Line(line), may_run);
        }
        may_run
    }

    #[inline(always)]
    fn owe(&self, irq: Irq, root_may_run: bool) {
        self.pending.add(irq, !root_may_run);
        M::root_flags().set_pending(true);
    }

    #[inline(always)]
    fn root_may_run() -> bool {
        M::is_root_running() && !M::root_flags().is_stalled()
    }
}
