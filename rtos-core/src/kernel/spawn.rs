//! The calls whose callers vouch for something: those that make a task, and critical sections.

use core::cell::Cell;

use rtos_abi::{Error, Handle, Refusal, TaskSpec, TaskTerms};

use super::Kernel;
use crate::base::Result;
use crate::base::callback::Code;
use crate::base::port::{Contexts, Port};
use crate::base::span::bytes;
use crate::sched::{SpawnSteps, TaskParameters, TaskRef};

impl<P: Port> Kernel<P> {
    /// Makes a task, and links nothing of reserves.
    ///
    /// # Safety
    /// As for `zinux_task_spawn`.
    pub unsafe fn spawn_plain(&'static self, spec: &TaskSpec) -> Result<Handle> {
        // SAFETY: the caller's promise.
        unsafe { self.spawn(spec, None) }
    }

    /// Makes a task that has a server, a budget or arrivals.
    ///
    /// # Safety
    /// As for `zinux_task_spawn`.
    pub unsafe fn spawn_on_terms(
        &'static self,
        spec: &TaskSpec,
        terms: &TaskTerms,
    ) -> Result<Handle> {
        // SAFETY: the caller's promise.
        unsafe { self.spawn(spec, Some((&|task| self.configure(task, terms), &|_, _| Ok(())))) }
    }

    /// Makes a task only if it passes the admission test.
    ///
    /// # Safety
    /// As for `zinux_task_spawn`.
    pub unsafe fn spawn_if_admitted(
        &'static self,
        spec: &TaskSpec,
        terms: &TaskTerms,
        refusal: &mut Refusal,
    ) -> Result<Handle> {
        // SAFETY: the caller's promise.
        unsafe { self.spawn_for_thread(spec, Some(terms), Some(refusal), &|_| Ok(())) }
    }

    /// Any of those three, for a task that runs a thread of the root stage's. `bind` gets its slot
    /// before it can run, and [`Port::slot_freed`] hears when that is given up.
    ///
    /// # Safety
    /// As for `zinux_task_spawn`.
    pub unsafe fn spawn_for_thread(
        &'static self,
        spec: &TaskSpec,
        terms: Option<&TaskTerms>,
        refusal: Option<&mut Refusal>,
        bind: &dyn Fn(usize) -> Result,
    ) -> Result<Handle> {
        let refusal = refusal.map(Cell::from_mut);
        let prepare = |task: TaskRef| {
            bind(task.slot())?;
            terms.map_or(Ok(()), |terms| self.configure(task, terms))
        };
        let test = |task, priority| {
            let Some(refusal) = refusal else { return Ok(()) };
            self.install_reserves();
            self.reserves.admit(&self.sched, task, priority, refusal)
        };
        // SAFETY: the caller's promise.
        unsafe { self.spawn(spec, Some((&prepare, &test))) }
    }

    fn configure(&'static self, task: TaskRef, terms: &TaskTerms) -> Result {
        self.install_reserves();
        self.reserves.configure(self.with_arena(), task, terms)
    }

    /// # Safety
    /// As for `zinux_task_spawn`.
    unsafe fn spawn(
        &'static self,
        spec: &TaskSpec,
        steps: Option<SpawnSteps<'_>>,
    ) -> Result<Handle> {
        // SAFETY: the caller vouches for both pointers, and for the entry.
        let (name, code) = unsafe {
            let argument = bytes(spec.argument.cast(), spec.argument_bytes);
            (bytes(spec.name.cast(), spec.name_bytes), Code::new(spec.entry, argument))
        };
        let TaskSpec { timing, priority, on_miss, options, .. } = *spec;
        let parameters = TaskParameters { name, timing, priority, on_miss, options };
        self.sched.spawn(parameters, code.ok_or(Error::BadArgument)?, steps)
    }

    /// Masks interrupts, and says whether they were masked already.
    pub fn enter_critical(&self) -> bool {
        P::Cpu::was_masked(P::Cpu::mask())
    }

    /// Ends the critical section that [`enter_critical`](Self::enter_critical) began.
    ///
    /// # Safety
    /// As for `zinux_critical_leave`.
    pub unsafe fn leave_critical(&self, was_masked: bool) {
        if !was_masked {
            // SAFETY: the caller's section was the outermost.
            unsafe { P::Cpu::unmask() };
        }
    }
}
