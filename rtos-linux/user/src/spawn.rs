//! Tasks: each new one takes a parked thread, and an attached thread is its own.

use rtos_abi::process::{Blueprint, Code, IF_ADMITTED, ON_TERMS, PLAIN, ThreadCall};
use rtos_abi::{Error, Handle, Refusal, Status, TaskEntry, TaskSpec, TaskTerms};

use crate::call::{Call, zinux_exchange};

unsafe extern "C" {
    /// Makes a thread, and waits until it is about to park. False if it cannot.
    safe fn zinux_add_thread() -> bool;
}

/// Begins a call whose data is `spec`.
///
/// # Safety
/// As for `zinux_task_spawn`, but the entry may be null.
unsafe fn begin(number: ThreadCall, spec: *const TaskSpec) -> Result<Call, Error> {
    let call = Call::begin(number as u32)?;
    // SAFETY: the caller vouches for the spec, and the parameters fit in the exchange.
    unsafe {
        let TaskSpec { timing, name_bytes, priority, on_miss, options, argument_bytes, .. } = *spec;
        let entry = (&raw const (*spec).entry).cast::<usize>().read();
        let code = Code { argument: [0; _], entry };
        let parameters = call.data_start::<Blueprint>();
        parameters.write(Blueprint {
            timing,
            name: [0; _],
            name_bytes,
            priority,
            on_miss,
            options,
            code,
        });
        let Blueprint { name, code, .. } = &mut *parameters;
        copy((*spec).name.cast(), name_bytes, name).ok_or(Error::BadName)?;
        copy((*spec).argument.cast(), argument_bytes, &mut code.argument)
            .ok_or(Error::BadArgument)?;
    }
    Ok(call)
}

/// # Safety
/// `from` must be valid for `bytes`, or null.
unsafe fn copy(from: *const u8, bytes: usize, to: &mut [u8]) -> Option<()> {
    let to = to.get_mut(..bytes)?;
    if !from.is_null() {
        // SAFETY: the caller's promise.
        unsafe { from.copy_to_nonoverlapping(to.as_mut_ptr(), bytes) };
    }
    Some(())
}

/// # Safety
/// As for `zinux_task_spawn`.
unsafe fn spawn(
    kind: u32,
    spec: &TaskSpec,
    terms: &TaskTerms,
    id: &mut Handle,
    mut refusal: Option<&mut Refusal>,
) -> Result<(), Error> {
    loop {
        // SAFETY: the caller's promise.
        let mut call = unsafe { begin(ThreadCall::Spawn, spec) }?;
        call.any(kind);
        call.reads(terms);
        call.out(&mut *id);
        call.out::<Refusal>(refusal.as_deref_mut());
        match call.finish() {
            Err(Error::Busy) if zinux_add_thread() => {}
            Err(Error::Busy) => return Err(Error::NoFreeTask),
            outcome => return outcome.map(drop),
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn zinux_task_spawn(spec: &TaskSpec, id: &mut Handle) -> Status {
    // SAFETY: the call has the same contract.
    unsafe { spawn(PLAIN, spec, &TaskTerms::default(), id, None) }.into()
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn zinux_task_spawn_on_terms(
    spec: &TaskSpec,
    terms: &TaskTerms,
    id: &mut Handle,
) -> Status {
    // SAFETY: as above.
    unsafe { spawn(ON_TERMS, spec, terms, id, None) }.into()
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn zinux_task_admit(
    spec: &TaskSpec,
    terms: &TaskTerms,
    id: &mut Handle,
    refusal: &mut Refusal,
) -> Status {
    // SAFETY: as above.
    unsafe { spawn(IF_ADMITTED, spec, terms, id, Some(refusal)) }.into()
}

/// Makes the calling thread a task. The thread runs `end` if that task ends.
#[unsafe(no_mangle)]
unsafe extern "C" fn zinux_runtime_attach(
    spec: *const TaskSpec,
    end: usize,
    id: Option<&mut Handle>,
) -> Status {
    // SAFETY: `zinux_thread_attach` has the same contract.
    let attached = unsafe { begin(ThreadCall::Attach, spec) }.and_then(|mut call| {
        call.any(end);
        call.out::<Handle>(id);
        call.finish()
    });
    attached.map(drop).into()
}

/// Runs the task that the thread has just been given.
#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn zinux_runtime_run_task() {
    // SAFETY: the kernel has put there what a spawn of this process vouched for.
    unsafe {
        let mut code = (*zinux_exchange()).code;
        core::mem::transmute::<usize, TaskEntry>(code.entry)(code.argument.as_mut_ptr().cast());
    }
}
