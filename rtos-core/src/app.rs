//! Apps. Every task, object and handler belongs to one, so that an app can be unloaded whole.
//!
//! The apps that an image was built with share slot 0, and start before the clock does. The root
//! stage can load others into the rest while tasks run.

use core::cell::Cell;

use rtos_abi::{Error, NEVER};

use crate::context::TrapCallback;
use crate::port::{Masked, let_interrupts_in};
use crate::task::State;
use crate::{Kernel, Port, Result};

/// How many slots there are.
pub const APPS: usize = 32;

/// A slot's number.
pub type AppId = u8;

/// Apps that may use one another's published objects.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Realm(pub u32);

impl Realm {
    /// That of kernel code, and of the processes that may do as it does.
    pub const TRUSTED: Self = Self(0);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    Free,
    Starting,
    Running,
    Ending,
}

pub(crate) struct App {
    pub stage: Cell<Stage>,
    pub realm: Cell<Realm>,
    pub input: Cell<Option<&'static [u8]>>,
    /// A bit for each parameter that it has looked up.
    pub parameters_read: Cell<u32>,
    pub trap: Cell<Option<TrapCallback>>,
}

impl App {
    pub const fn new() -> Self {
        Self {
            stage: Cell::new(Stage::Free),
            realm: Cell::new(Realm::TRUSTED),
            input: Cell::new(None),
            parameters_read: Cell::new(0),
            trap: Cell::new(None),
        }
    }
}

impl<P: Port> Kernel<P> {
    /// Whose code is running.
    pub(crate) fn app_id(&self) -> AppId {
        match (self.is_in_handler(), self.running.get()) {
            (true, _) => self.handling.get().app(),
            (false, Some(task)) => task.app.get(),
            (false, None) => self.root_app.get(),
        }
    }

    pub(crate) fn app(&self) -> &App {
        &self.apps[usize::from(self.app_id()) % APPS]
    }

    pub(crate) fn realm_of(&self, id: AppId) -> Realm {
        self.apps[usize::from(id) % APPS].realm.get()
    }

    /// The caller's app, if it may still make things.
    pub(crate) fn maker(&self) -> Result<AppId> {
        if self.app().stage.get() == Stage::Ending {
            Err(Error::WrongContext)
        } else {
            Ok(self.app_id())
        }
    }

    /// Whether the caller is the root stage, in an app that is starting.
    pub fn is_in_start_function(&self) -> bool {
        self.running.get().is_none()
            && !self.is_in_handler()
            && self.app().stage.get() == Stage::Starting
    }

    /// Starts an app in a free slot. Its tasks are released together, once `start` has succeeded. On
    /// failure the root stage must call [`end_app`](Self::end_app). It loads one app at a time.
    pub fn start_app(
        &'static self,
        id: AppId,
        input: &'static [u8],
        start: impl FnOnce() -> Result,
    ) -> Result {
        self.begin_app(id, Realm::TRUSTED)?;
        self.as_app(id, || {
            self.app().input.set(Some(input));
            self.run_start_function(start)?;
            self.refuse_unread_parameters()
        })?;
        self.release_app(id)
    }

    /// The first part of that, for an app whose start function the root stage runs by itself.
    pub fn begin_app(&self, id: AppId, realm: Realm) -> Result {
        let app = self.apps.get(usize::from(id)).filter(|app| app.stage.get() == Stage::Free);
        let app = app.filter(|_| !self.is_stopped()).ok_or(Error::WrongContext)?;
        // One that is starting may have chosen a policy, and have no task yet.
        if self.apps[1..].iter().all(|other| other.stage.get() != Stage::Starting) {
            self.forget_policy_if_unused(None);
        }
        app.realm.set(realm);
        app.parameters_read.set(0);
        app.stage.set(Stage::Starting);
        Ok(())
    }

    /// And the last part.
    pub fn release_app(&'static self, id: AppId) -> Result {
        let app = self.apps.get(usize::from(id)).filter(|app| app.stage.get() == Stage::Starting);
        let app = app.ok_or(Error::WrongContext)?;
        let _masked = Masked::<P>::new();
        let now = self.catch_up();
        self.hold_switches();
        for task in self.tasks.iter().filter(|task| task.app.get() == id) {
            let is_held_back =
                task.state.get() == State::AwaitingRelease && task.release.get() == NEVER;
            if is_held_back && task.terms.arrivals.are_used() {
                self.await_job(task, 0, task.release_of(0), now);
            } else if is_held_back {
                self.await_job(task, 0, now.saturating_add(task.timing.get().offset), now);
                self.record_retiming(task, 0, task.release.get());
            }
            let_interrupts_in::<P>();
        }
        app.stage.set(Stage::Running);
        self.settling.set(false);
        self.settle_call(self.clock());
        Ok(())
    }

    /// Ends an app's handlers and tasks, and deletes all that it made. None of its code runs again.
    pub fn end_app(&'static self, id: AppId) {
        let Some(app) = self.apps.get(usize::from(id)) else { return };
        app.stage.set(Stage::Ending);
        self.detach_lines_of(id);
        self.detach_pins_of(id);
        self.forget_requests_of(id);
        self.delete_all_of(id, &self.alarms, Self::delete_alarm);
        // An embryo has no id yet, but its maker has, and takes it along.
        let victims = || {
            self.tasks
                .iter()
                .filter(|task| task.app.get() == id && self.task(task.id.get()).is_ok())
        };
        // Otherwise one task's death would hand its mutexes to the next, which would run.
        for task in victims() {
            let _may_have_ended = self.suspend(task.id.get());
        }
        while let Some(task) = victims().next() {
            let _may_have_ended = self.kill(task.id.get());
        }
        self.delete_all_of(id, &self.semaphores, Self::delete_semaphore);
        self.delete_all_of(id, &self.mutexes, Self::delete_mutex);
        self.delete_all_of(id, &self.condvars, Self::delete_condvar);
        self.delete_all_of(id, &self.flags, Self::delete_flags);
        self.delete_all_of(id, &self.mailboxes, Self::delete_mailbox);
        self.delete_all_of(id, &self.queues, Self::delete_queue);
        self.delete_all_of(id, &self.latest_cells, Self::delete_latest);
        self.delete_all_of(id, &self.fifos, Self::delete_fifo);
        self.delete_all_of(id, &self.servers, Self::delete_server);
        self.delete_all_of(id, &self.pools, Self::delete_pool);
        self.take_back_blocks_of(id);
        self.forget_policy_if_unused(Some(id));
        app.trap.set(None);
        app.input.set(None);
        app.realm.set(Realm::TRUSTED);
        app.stage.set(Stage::Free);
    }
}
