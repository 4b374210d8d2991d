//! Whose code is calling the kernel: a task's, a handler's, a policy's or the root stage's.

use core::ptr;

use rtos_abi::{Error, Policy};

use super::state::Scheduler;
use super::state::pending::IN_POLICY;
use super::task::{Task, TaskRef};
use crate::base::Result;
use crate::base::app::{APPS, App, AppId, AppState};
use crate::base::port::{Contexts, Masked, Port, SavedContext};

/// Whose handler is running, and what has become of it. It is one word, since every interrupt pays.
#[derive(Clone, Copy)]
pub struct Handling(u32);

impl Handling {
    pub const NONE: Self = Self(0);
    const BEGUN: u32 = 1 << 8;
    pub const PASSED_ON: u32 = 1 << 9;
    pub const FAULTED: u32 = 1 << 10;

    pub fn by(app: AppId) -> Self {
        Self(Self::BEGUN | u32::from(app))
    }

    pub fn app(self) -> AppId {
        self.0 as AppId
    }

    #[inline(always)]
    pub fn has(self, outcomes: u32) -> bool {
        self.0 & outcomes != 0
    }
}

impl<P: Port> Scheduler<P> {
    /// The task whose stack the processor is on. `None` is the root stage.
    #[inline(always)]
    pub fn running_task(&self) -> Option<TaskRef> {
        // One comparison rules out both the root stage's control block and null.
        let current = self.current.try_get().map_or(ptr::null::<Task>(), ptr::from_ref);
        (current > ptr::from_ref(&self.root)).then(|| self.current.get())
    }

    /// The calling task, if the caller is one, even in a critical section.
    #[inline(always)]
    pub fn current_task(&self) -> Result<TaskRef> {
        let is_tasks_code = !self.is_in_handler() && !self.is_pending(IN_POLICY);
        self.running_task().filter(|_| is_tasks_code).ok_or(Error::WrongContext)
    }

    /// The calling task, if the caller is one and may give up the processor.
    #[inline(always)]
    pub fn calling_task(&self, masked: &Masked<P>) -> Result<TaskRef> {
        masked.refuse_nested()?;
        self.running_task().ok_or(Error::WrongContext)
    }

    #[inline(always)]
    pub fn is_in_handler(&self) -> bool {
        self.handling.get() != 0
    }

    /// Runs a handler, masked, and says what became of it. `call` gets the guard to run it under.
    /// Handlers never nest.
    #[inline(always)]
    pub fn run_handler(&self, by: Handling, call: impl FnOnce(&SavedContext)) -> Handling {
        self.handling.set(by.0);
        call(&self.handler_guard);
        Handling(self.handling.take())
    }

    /// Adds to what has become of the handler that is running, if one is. Returns that handler's guard.
    pub fn note_of_handler(&self, outcome: u32) -> Option<&SavedContext> {
        self.is_in_handler().then(|| {
            self.handling.update(|handling| handling | outcome);
            &self.handler_guard
        })
    }

    /// Runs a policy's code in the middle of the scheduler's work, which is no time for the calls
    /// that change a queue: those fail. If the code faults, the answer is `fallback`.
    pub fn ask_policy<R>(&self, fallback: R, ask: impl FnOnce(&dyn Policy) -> R) -> R {
        let mut answer = fallback;
        if let Some(policy) = self.policy.get() {
            self.set_pending(IN_POLICY);
            P::Cpu::guarded(&self.policy_guard, || answer = ask(policy));
            self.clear_pending(IN_POLICY);
        }
        answer
    }

    /// The way back from the policy's code, if that is running.
    pub fn policy_guard(&self) -> Option<&SavedContext> {
        self.is_pending(IN_POLICY).then_some(&self.policy_guard)
    }

    #[inline(always)]
    pub fn refuse_policy(&self) -> Result {
        if self.is_pending(IN_POLICY) { Err(Error::WrongContext) } else { Ok(()) }
    }

    /// The app whose code is running.
    #[inline(never)]
    pub fn app_id(&self) -> AppId {
        match self.running_task() {
            _ if self.is_in_handler() => Handling(self.handling.get()).app(),
            Some(task) => task.app.get(),
            None => self.root_app.get(),
        }
    }

    pub fn apps(&self) -> &[App; APPS] {
        &self.apps
    }

    pub fn app(&self, id: AppId) -> &App {
        &self.apps[usize::from(id) % APPS]
    }

    pub fn calling_app(&self) -> &App {
        self.app(self.app_id())
    }

    /// The caller's app, if it may still make things.
    #[inline(never)]
    pub fn creator(&self) -> Result<AppId> {
        let id = self.app_id();
        let may_create = matches!(self.app(id).state(), AppState::Starting | AppState::Running);
        may_create.then_some(id).ok_or(Error::WrongContext)
    }

    /// Whether the caller is the root stage, in an app that is starting.
    #[inline(never)]
    pub fn is_in_start_function(&self) -> bool {
        self.running_task().is_none()
            && !self.is_in_handler()
            && self.calling_app().state() == AppState::Starting
    }

    /// Has the root stage's calls in `body` count as an app's.
    pub fn as_app<R>(&self, id: AppId, body: impl FnOnce() -> R) -> R {
        let outer = self.root_app.replace(id);
        let result = body();
        self.root_app.set(outer);
        result
    }
}
