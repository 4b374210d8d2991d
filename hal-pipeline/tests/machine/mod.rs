//! A machine on the host, which takes an interrupt whenever a real one would.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use hal_pipeline::*;

pub const TIMER: Line = Line::new(27);
pub const LEVELS: [Line; 2] = [Line::new(0), Line::new(26)];
pub const EDGES: [Line; 2] = [Line::new(5), Line::new(31)];

#[derive(Clone, Copy, Debug)]
pub enum Action {
    Raise(Line),
    RaiseVirtual(VirtualIrq),
}

#[derive(Default)]
pub struct Fake {
    pub pipeline: Pipeline<Fake>,
    pub flags: RootFlags,
    pub cpu_masked: Cell<bool>,
    pub asserted: Cell<u32>,
    pub masked_lines: Cell<u32>,
    /// The root code's own view of its flag.
    pub root_wants_quiet: Cell<bool>,
    in_handler: Cell<bool>,
    in_task: Cell<bool>,
    /// What the task that the timer wakes will do.
    pub task: RefCell<Option<Vec<Action>>>,
    /// What happens during each of the root's next handlers.
    pub during_handlers: RefCell<VecDeque<Action>>,
    pub timer_interrupts: Cell<u32>,
    /// The shared lines that the real-time stage has seen, and passed on.
    pub seen_first: RefCell<Vec<Line>>,
    pub raised: RefCell<Vec<Irq>>,
    pub handled: RefCell<Vec<Irq>>,
}

thread_local!(static FAKE: Cell<Option<&'static Fake>> = const { Cell::new(None) });

fn fake() -> &'static Fake {
    FAKE.get().unwrap()
}

impl Fake {
    pub fn mounted() -> &'static Self {
        FAKE.set(Some(Box::leak(Box::default())));
        fake().masked_lines.set(TIMER.bit());
        fake().pipeline.mount(&[TIMER]).unwrap();
        fake()
    }

    pub fn act(&self, action: Action) {
        match action {
            Action::Raise(line) => {
                // A level line that is still asserted has no way to ask twice.
                if self.asserted.get() & line.bit() == 0 && line != TIMER {
                    self.raised.borrow_mut().push(Irq::Line(line));
                }
                self.asserted.update(|lines| lines | line.bit());
                self.take_interrupts();
            }
            Action::RaiseVirtual(irq) => {
                self.raised.borrow_mut().push(Irq::Virtual(irq));
                if self.in_task.get() {
                    self.pipeline.raise(irq);
                } else {
                    let saved = self.pipeline.save_and_stall();
                    self.pipeline.raise(irq);
                    self.pipeline.restore(saved);
                }
            }
        }
    }

    fn take_interrupts(&self) {
        while !self.cpu_masked.get() && <Self as Controller>::asserted() != 0 {
            self.cpu_masked.set(true);
            let root_is_owed = self.pipeline.dispatch();
            self.cpu_masked.set(false);
            if root_is_owed {
                self.pipeline.unstall();
            }
        }
    }
}

impl Cpu for Fake {
    fn masked<R>(body: impl FnOnce() -> R) -> R {
        let was_masked = fake().cpu_masked.replace(true);
        let result = body();
        fake().cpu_masked.set(was_masked);
        fake().take_interrupts();
        result
    }
}

impl Controller for Fake {
    fn asserted() -> u32 {
        fake().asserted.get() & !fake().masked_lines.get()
    }

    fn unmasked() -> u32 {
        !fake().masked_lines.get()
    }

    fn mask_line(line: Line) {
        assert!(fake().cpu_masked.get());
        fake().masked_lines.update(|lines| lines | line.bit());
    }

    fn unmask_line(line: Line) {
        assert!(fake().cpu_masked.get());
        fake().masked_lines.update(|lines| lines & !line.bit());
    }

    fn trigger(line: Line) -> Trigger {
        if EDGES.contains(&line) { Trigger::Edge } else { Trigger::Level }
    }

    fn acknowledge(line: Line) {
        fake().asserted.update(|lines| lines & !line.bit());
    }
}

impl Machine for Fake {
    type Cpu = Self;
    type Controller = Self;

    fn handle_real_time(line: Line) -> bool {
        if line != TIMER {
            fake().seen_first.borrow_mut().push(line);
            return true;
        }
        assert_eq!(line, TIMER);
        Self::acknowledge(line);
        fake().timer_interrupts.update(|count| count + 1);
        false
    }

    fn leave_interrupt() {
        let fake = fake();
        let Some(actions) = fake.task.take() else { return };
        fake.in_task.set(true);
        fake.cpu_masked.set(false);
        actions.into_iter().for_each(|action| fake.act(action));
        fake.cpu_masked.set(true);
        fake.in_task.set(false);
    }

    fn is_root_running() -> bool {
        !fake().in_task.get()
    }

    fn root_flags() -> &'static RootFlags {
        &fake().flags
    }

    fn handle_root(irq: Irq) -> AfterHandler {
        let fake = fake();
        assert!(!fake.root_wants_quiet.get(), "{irq:?} came while the root stage was stalled");
        assert!(!fake.in_task.get(), "{irq:?} came while a real-time task ran");
        assert!(!fake.in_handler.replace(true), "{irq:?} interrupted a handler");
        assert!(!fake.cpu_masked.get(), "a root handler ran masked");
        fake.handled.borrow_mut().push(irq);
        if let Irq::Line(line) = irq
            && Self::trigger(line) == Trigger::Level
        {
            Self::acknowledge(line);
        }
        let action = fake.during_handlers.borrow_mut().pop_front();
        action.into_iter().for_each(|action| fake.act(action));
        fake.in_handler.set(false);
        AfterHandler::Unmask
    }
}
