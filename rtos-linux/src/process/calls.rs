//! Makes a thread's call: in its task if it has one, and otherwise in the root stage.

use core::ffi::{c_char, c_void};
use core::hint::black_box;

use hal_pipeline::Cpu;
use hal_pipeline::arm::mask;
use rtos_core::abi::process::{Blueprint, Call, FOR_STATIC, IF_ADMITTED, PLAIN, ThreadCall};
use rtos_core::abi::{self, Error, Handle, JobInfo, Message, Refusal, Slot, Status};
use rtos_core::abi::{INTERFACE_VERSION, TaskSpec, TaskStatistics, TaskTerms, Timeout};
use rtos_core::config::{BUFFER_BYTES, STACK_BYTES};

use super::request::Request;
use super::thread::{Restart, Thread, run_task};
use super::{AWAITED, kernel, trust};
use crate::Module;

type Result<T = ()> = core::result::Result<T, Error>;

/// What becomes of the thread after its call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sequel {
    GoOn,
    Park,
    Exit,
    Detach,
}

#[inline(never)]
pub fn serve<M: Module>(thread: &'static Thread, is_task: bool) -> Sequel {
    let (request, mut sequel) = (Request::<M>::new(thread), Sequel::GoOn);
    request.finish(match request.number() {
        number if number < ThreadCall::Describe as u32 => common_call(&request, number),
        number => {
            thread_call(&request, number, thread, is_task).map(|then| sequel = then).map(|()| 0)
        }
    });
    sequel
}

trait Returned {
    fn into_word(self) -> u64;
}

macro_rules! returned {
    ($($type:ty = $convert:expr),*) => {$(
        impl Returned for $type {
            fn into_word(self) -> u64 {
                $convert(self)
            }
        }
    )*};
}
returned!(u64 = u64::from, u32 = u64::from, Status = |Status(code)| code as u64, () = |()| 0);

#[inline(always)]
fn make_call(makes_static: bool, call: impl FnOnce() -> u64) -> u64 {
    if !makes_static {
        return call();
    }
    // SAFETY: it is off again within the section. A process can delete its object, but only that
    // process has the handle.
    mask::Arm::masked(|| unsafe {
        abi::zinux_static_handles(true);
        let status = call();
        abi::zinux_static_handles(false);
        status
    })
}

macro_rules! serve_each {
    ($($who:ident $name:ident($($role:ident $argument:ident: $type:ty),*) -> $result:ty;)*) => {
        #[inline(always)]
        fn common_call<M: Module>(request: &Request<M>, number: u32) -> Result<u64> {
            $(if number & !FOR_STATIC == Call::$name as u32 {
                request.$who()?;
                // Inlined here, each call's code would be in the module twice.
                let call: unsafe extern "C-unwind" fn($($type),*) -> $result = black_box(abi::$name);
                $(let $argument: $type = request.$role()?;)*
                // SAFETY: a pointer is null or into the exchange, with a length that fits. Kernel code
                // counts on no object that is the process's own, or published.
                let call = move || unsafe { call($($argument),*) }.into_word();
                let is_static = stringify!($who) == "maker" && number & FOR_STATIC != 0;
                return Ok(make_call(is_static, call));
            })*
            Err(Error::BadArgument)
        }
    };
}

abi::process_calls!(serve_each);

#[inline(never)]
fn thread_call<M: Module>(
    request: &Request<M>,
    number: u32,
    thread: &'static Thread,
    is_task: bool,
) -> Result<Sequel> {
    use ThreadCall::*;
    let (kernel, arena) = (kernel::<M>(), kernel::<M>().arena_start());
    let calls =
        [Describe, Ready, Park, Exit, Detach, Nothing, Spawn, Attach, Statistics, Allocate, Free];
    match calls.get((number - Describe as u32) as usize).ok_or(Error::BadArgument)? {
        Describe if request.any() != Ok(INTERFACE_VERSION) => return Err(Error::BadArgument),
        Describe => {
            *request.out::<&mut usize>()? = BUFFER_BYTES;
            *request.out::<&mut usize>()? = STACK_BYTES;
        }
        Ready if !is_task => {
            kernel.release_app(thread.process.app)?;
            if AWAITED.get().replace(AWAITED.get().get().saturating_sub(1)) == 1 {
                M::system().start();
            }
        }
        Park if !is_task => {
            let [pc, sp, argument] = [request.any()?, request.any()?, request.any()?];
            thread.restart.set(Restart { pc, sp, argument });
            return Ok(Sequel::Park);
        }
        Park | Nothing => {}
        Exit if is_task => return Ok(Sequel::Exit),
        Detach if is_task => return Ok(Sequel::Detach),
        Spawn => {
            let (kind, terms, id) =
                (request.any::<u32>()?, *request.reads()?, request.out::<&mut Handle>()?);
            let refusal = (kind == IF_ADMITTED).then_some(request.out::<&mut Refusal>()?);
            let (parameters, terms) = (request.task_parameters(), (kind != PLAIN).then_some(terms));
            *id = spawn::<M>(thread, &parameters, terms, refusal, &|slot| {
                let heir = Thread::unpark(thread.process, slot)?;
                // SAFETY: the glue keeps the exchange mapped.
                unsafe { (&raw mut (*heir.exchange).code).write_volatile(parameters.code) };
                Ok(())
            })?;
        }
        // A start function's tasks wait until it has returned, which this one never would.
        Attach if !is_task && !kernel.is_in_start_function() => {
            thread.restart.set(Restart { pc: request.any()?, sp: 0, argument: 0 });
            let bind = |slot| {
                thread.bind(slot);
                Ok(())
            };
            let spawned = spawn::<M>(thread, &request.task_parameters(), None, None, &bind);
            *request.out::<&mut Handle>()? = spawned.inspect_err(|_| thread.stay())?;
        }
        Ready | Exit | Detach | Attach => return Err(Error::WrongContext),
        Statistics => statistics::<M>(request.own()?, request.out()?)?,
        Allocate => {
            let block = kernel.allocate(request.own()?, request.any()?, request.any()?)?;
            *request.out::<&mut usize>()? = block.addr() - arena.addr();
        }
        Free => kernel.free(request.own()?, arena.wrapping_add(request.any()?))?,
    }
    Ok(Sequel::GoOn)
}

fn spawn<M: Module>(
    maker: &Thread,
    parameters: &Blueprint,
    terms: Option<TaskTerms>,
    refusal: Option<&mut Refusal>,
    bind: &dyn Fn(usize) -> Result,
) -> Result<Handle> {
    let kernel = kernel::<M>();
    if terms.is_some_and(|terms| terms.server != 0 && !kernel.is_callers(terms.server)) {
        return Err(Error::StaleHandle);
    }
    let terms = match maker.process.is_trusted() {
        true => terms,
        false if refusal.is_some() => return Err(Error::NotPermitted),
        false => Some(trust::terms_for::<M>(parameters, terms)?),
    };
    let &Blueprint { timing, priority, on_miss, options, .. } = parameters;
    let name = parameters.name.get(..parameters.name_bytes).ok_or(Error::BadName)?;
    let spec = TaskSpec {
        timing,
        name: name.as_ptr().cast(),
        name_bytes: name.len(),
        priority,
        on_miss,
        options,
        entry: run_task::<M>,
        argument: core::ptr::null(),
        argument_bytes: 0,
    };
    // SAFETY: the name is a slice's, and the entry takes nothing.
    unsafe { kernel.spawn_for_thread(&spec, terms.as_ref(), refusal, bind) }
}

/// Copies field by field, since the padding would show the process bytes of a kernel stack.
fn statistics<M: Module>(id: Handle, out: &mut TaskStatistics) -> Result {
    let found = kernel::<M>().statistics_but_stack(id)?;
    (out.completed, out.misses, out.overruns) = (found.completed, found.misses, found.overruns);
    (out.worst_response, out.processor_time) = (found.worst_response, found.processor_time);
    (out.priority, out.state, out.boosted) = (found.priority, found.state, found.boosted);
    out.stack_used = Thread::of::<M>(id).map_or(0, |thread| thread.restart.get().argument);
    Ok(())
}
