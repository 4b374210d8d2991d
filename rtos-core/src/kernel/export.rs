//! Defines the functions that `rtos-abi` declares, for an image to export.

use super::Kernel;
use crate::base::Result;
use crate::base::port::{Contexts, Port};

/// Stops the app's code that is running. Where nothing can be contained, the image itself panics.
pub fn panic_of_app<P: Port>(kernel: &Kernel<P>, why: &str) -> ! {
    if P::Cpu::CONTAINS_FAULTS {
        kernel.contain_panic(format_args!("{why}"));
    }
    panic!("{why}")
}

/// Stores a call's answer where its caller wants it, if anywhere.
#[inline(always)]
pub fn put<'a, T: 'a>(place: impl Into<Option<&'a mut T>>, answer: Result<T>) -> Result {
    answer.map(|answer| _ = place.into().map(|place| *place = answer))
}

/// Defines every call of the interface, on the `&'static Kernel` that `$kernel` gives. An image
/// uses this once.
#[macro_export]
macro_rules! export_calls {
    ($kernel:expr) => {
        const _: () = {
            use core::ffi::{c_char, c_void};
            use core::mem::MaybeUninit;
            use $crate::abi::{Handle, Handler, JobInfo, Message, PolicyTable, Status, TaskSpec};
            use $crate::abi::{Refusal, ServiceHandler, Slot, TaskStatistics, TaskTerms, Timeout, TrapHandler};
            use $crate::{Callback, Route, Span, bytes, put};

            #[unsafe(no_mangle)]
            unsafe extern "C-unwind" fn zinux_panic(why: *const c_char, size: usize) -> ! {
                // SAFETY: the call has the same contract.
                let why = str::from_utf8(unsafe { bytes(why.cast(), size) }).unwrap_or_default();
                $crate::panic_of_app($kernel, why)
            }

            $crate::define_calls! {
                k = $kernel;
                zinux_policy_select(policy: u32, setting: u64) -> Status = k.select_policy(policy, setting);
                zinux_policy_install(policy: &PolicyTable) -> Status = k.install_policy(policy);
                zinux_policy_cyclic(frame: u64, cycle: u64, slots: usize) -> Status = k.select_cyclic(frame, cycle, slots);
                zinux_policy_add_slot(slot: &Slot) -> Status = k.add_slot(slot);
                zinux_server_create(budget: u64, period: u64, new: &mut Handle) -> Status = put(new, k.create_server(budget, period));
                zinux_server_delete(it: Handle) -> Status = k.delete_server(it);

                zinux_task_spawn(spec: &TaskSpec, id: &mut Handle) -> Status = put(id, k.spawn_plain(spec));
                zinux_task_spawn_on_terms(spec: &TaskSpec, terms: &TaskTerms, id: &mut Handle) -> Status =
                    put(id, k.spawn_on_terms(spec, terms));
                zinux_task_admit(spec: &TaskSpec, terms: &TaskTerms, id: &mut Handle, refusal: &mut Refusal) -> Status =
                    put(id, k.spawn_if_admitted(spec, terms, refusal));
                zinux_task_release(id: Handle, when: Timeout) -> Status = k.release(id, when);
                zinux_task_run_after(id: Handle, predecessor: Handle) -> Status = k.run_after(id, predecessor);
                zinux_task_kill(id: Handle) -> Status = k.kill(id);
                zinux_task_join(id: Handle, timeout: Timeout) -> Status = k.join(id, timeout);
                zinux_task_id() -> Handle = k.own_id();
                zinux_task_suspend(id: Handle) -> Status = k.suspend(id);
                zinux_task_resume(id: Handle) -> Status = k.resume(id);
                zinux_task_wake(id: Handle, woke: Option<&mut bool>) -> Status = put(woke, k.wake(id));
                zinux_task_set_priority(id: Handle, priority: u32) -> Status = k.set_priority(id, priority);
                zinux_task_set_period(id: Handle, period: u64) -> Status = k.set_period(id, period);
                zinux_task_statistics(id: Handle, out: &mut TaskStatistics) -> Status = put(out, k.statistics(id));
                zinux_task_yield() -> Status = k.yield_now();
                zinux_task_sleep(time: u64) -> Status = k.sleep(time);
                zinux_task_sleep_until(instant: u64) -> Status = k.sleep_until(instant);

                zinux_job_info(info: &mut JobInfo) -> Status = put(info, k.job_info());
                zinux_job_work(time: u64) -> Status = k.work(time);
                zinux_job_work_until(total: u64) -> Status = k.work_until(total);
                zinux_job_wait_next_period(missed: Option<&mut u32>) -> Status = put(missed, k.wait_next_period());
                zinux_job_complete_iteration(missed: Option<&mut u32>) -> Status = put(missed, k.complete_iteration());
                zinux_job_complete_at(total: u64, missed: Option<&mut u32>) -> Status = put(missed, k.complete_at(total));

                zinux_message_send(id: Handle, message: &mut Message, timeout: Timeout) -> Status =
                    k.send_message(id, message, timeout);
                zinux_message_receive(message: &mut Message, ticket: &mut u32, timeout: Timeout) -> Status =
                    put(ticket, k.receive_message(message, timeout));
                zinux_message_reply(ticket: u32, message: &Message) -> Status = k.reply(ticket, *message);

                zinux_semaphore_create(count: u32, limit: u32, new: &mut Handle) -> Status =
                    put(new, k.create_semaphore(count, limit));
                zinux_semaphore_delete(it: Handle) -> Status = k.delete_semaphore(it);
                zinux_semaphore_wait(it: Handle, timeout: Timeout) -> Status = k.wait_semaphore(it, timeout);
                zinux_semaphore_signal(it: Handle) -> Status = k.signal_semaphore(it);
                zinux_semaphore_count(it: Handle, count: &mut u32) -> Status = put(count, k.semaphore_count(it));

                zinux_mutex_create(protocol: u32, ceiling: u32, new: &mut Handle) -> Status =
                    put(new, k.create_mutex(protocol, ceiling));
                zinux_mutex_delete(it: Handle) -> Status = k.delete_mutex(it);
                zinux_mutex_add_user(it: Handle, id: Handle) -> Status = k.add_user(it, id);
                zinux_mutex_lock(it: Handle, timeout: Timeout) -> Status = k.lock(it, timeout);
                zinux_mutex_unlock(it: Handle) -> Status = k.unlock(it);

                zinux_condvar_create(new: &mut Handle) -> Status = put(new, k.create_condvar());
                zinux_condvar_delete(it: Handle) -> Status = k.delete_condvar(it);
                zinux_condvar_wait(it: Handle, mutex: Handle, timeout: Timeout, relocked: &mut Status) -> Status = {
                    let mut lock = Ok(());
                    let outcome = k.wait_condvar(it, mutex, timeout, &mut lock);
                    *relocked = lock.into();
                    outcome
                };
                zinux_condvar_notify(it: Handle, all: bool) -> Status = k.notify(it, all);

                zinux_flags_create(new: &mut Handle) -> Status = put(new, k.create_flags());
                zinux_flags_delete(it: Handle) -> Status = k.delete_flags(it);
                zinux_flags_set(it: Handle, bits: u32) -> Status = k.set_flags(it, bits);
                zinux_flags_clear(it: Handle, bits: u32, before: Option<&mut u32>) -> Status =
                    put(before, k.clear_flags(it, bits));
                zinux_flags_wait(it: Handle, bits: u32, options: u32, timeout: Timeout, found: Option<&mut u32>) -> Status =
                    put(found, k.wait_flags(it, bits, options, timeout));

                zinux_mailbox_create(size: usize, new: &mut Handle) -> Status = put(new, k.create_mailbox(size));
                zinux_mailbox_delete(it: Handle) -> Status = k.delete_mailbox(it);
                zinux_mailbox_send(it: Handle, data: *const c_void, size: usize, timeout: Timeout, sent: Option<&mut usize>) -> Status =
                    k.send_bytes(it, Span::new(data, size), timeout, sent.unwrap_or(&mut 0));
                zinux_mailbox_receive(it: Handle, buffer: *mut c_void, size: usize, timeout: Timeout, received: Option<&mut usize>) -> Status =
                    put(received, k.receive_bytes(it, Span::new(buffer, size), timeout));
                zinux_mailbox_level(it: Handle, held: &mut usize, room: &mut usize) -> Status =
                    k.mailbox_level(it).map(|level| (*held, *room) = level);

                zinux_queue_create(size: usize, items: usize, new: &mut Handle) -> Status =
                    put(new, k.create_queue(size, items));
                zinux_queue_delete(it: Handle) -> Status = k.delete_queue(it);
                zinux_queue_send(it: Handle, item: *const c_void, size: usize, timeout: Timeout) -> Status =
                    k.send_item(it, Span::new(item, size), timeout);
                zinux_queue_receive(it: Handle, item: *mut c_void, size: usize, timeout: Timeout) -> Status =
                    k.receive_item(it, Span::new(item, size), timeout);
                zinux_queue_count(it: Handle, items: &mut usize) -> Status = put(items, k.queue_count(it));

                zinux_pool_create(size: usize, blocks: usize, new: &mut Handle) -> Status =
                    put(new, k.create_pool(size, blocks));
                zinux_pool_delete(it: Handle) -> Status = k.delete_pool(it);
                zinux_pool_allocate(it: Handle, size: usize, timeout: Timeout, block: &mut *mut c_void) -> Status =
                    k.allocate(it, size, timeout).map(|new| *block = new.cast());
                zinux_pool_free(it: Handle, block: *mut c_void) -> Status = k.free(it, block.cast());

                zinux_latest_create(size: usize, new: &mut Handle) -> Status = put(new, k.create_latest(size));
                zinux_latest_delete(it: Handle) -> Status = k.delete_latest(it);
                zinux_latest_write(it: Handle, value: *const c_void, size: usize) -> Status =
                    k.write_latest(it, Span::new(value, size));
                zinux_latest_read(it: Handle, value: *mut c_void, size: usize, version: &mut u32, timeout: Timeout) -> Status =
                    k.read_latest(it, Span::new(value, size), *version, timeout).map(|read| *version = read);

                zinux_alarm_create(handler: Handler, argument: MaybeUninit<*mut c_void>, new: &mut Handle) -> Status =
                    put(new, k.create_alarm(Callback::new(handler, argument)));
                zinux_alarm_delete(it: Handle) -> Status = k.delete_alarm(it);
                zinux_alarm_set(it: Handle, first: Timeout, period: u64) -> Status = k.set_alarm(it, first, period);

                zinux_interrupt_attach(line: u32, handler: Handler, argument: MaybeUninit<*mut c_void>) -> Status =
                    k.attach(line, Route::Own, Callback::new(handler, argument));
                zinux_interrupt_detach(line: u32) -> Status = k.detach(line);
                zinux_interrupt_mask(line: u32, masked: bool) -> Status = k.mask_line(line, masked);
                zinux_interrupt_raise(line: u32) -> Status = k.raise(line);
                zinux_closure_attach(
                    kind: u32, number: u32, options: u32, handler: *const c_void, captures: *const c_void, size: usize, alarm: Option<&mut Handle>
                ) -> Status = put(alarm, k.attach_closure((kind, number, options), handler, bytes(captures.cast(), size)));
                zinux_static_handles(is_on: bool) -> () = k.want_static_handle(is_on);
                zinux_is_on_stack(address: usize) -> bool = k.is_on_stack(address);
                zinux_critical_enter() -> bool = k.enter_critical();
                zinux_critical_leave(was_masked: bool) -> () = k.leave_critical(was_masked);
                zinux_device_address(physical: usize) -> *mut c_void = k.device_address(physical);

                zinux_interrupt_share(line: u32, handler: Handler, argument: MaybeUninit<*mut c_void>) -> Status =
                    k.attach(line, Route::Shared, Callback::new(handler, argument));
                zinux_interrupt_attach_fast(line: u32, handler: Handler, argument: MaybeUninit<*mut c_void>) -> Status =
                    k.attach(line, Route::Fast, Callback::new(handler, argument));
                zinux_interrupt_pass() -> () = k.pass_interrupt();
                zinux_pin_attach(pin: u32, options: u32, handler: Handler, argument: MaybeUninit<*mut c_void>) -> Status =
                    k.attach_pin(pin, options, Callback::new(handler, argument));
                zinux_pin_make_input(pin: u32) -> Status = k.make_pin_input(pin);
                zinux_pin_make_output(pin: u32) -> Status = k.make_pin_output(pin);
                zinux_pin_write(pin: u32, high: bool) -> Status = k.write_pin(pin, high);
                zinux_pin_read(pin: u32, high: &mut bool) -> Status = put(high, k.read_pin(pin));
                zinux_trap_attach(handler: TrapHandler, argument: MaybeUninit<*mut c_void>) -> () =
                    k.attach_trap(Callback::new(handler, argument));

                zinux_fifo_create(number: u32, size: usize, new: &mut Handle) -> Status = put(new, k.create_fifo(number, size));
                zinux_fifo_delete(it: Handle) -> Status = k.delete_fifo(it);
                zinux_fifo_write(it: Handle, data: *const c_void, size: usize, timeout: Timeout) -> Status =
                    k.write_fifo(it, Span::new(data, size), timeout);
                zinux_fifo_read(it: Handle, buffer: *mut c_void, size: usize, timeout: Timeout, read: &mut usize) -> Status =
                    put(read, k.read_fifo(it, Span::new(buffer, size), timeout));
                zinux_fifo_finish(it: Handle) -> Status = k.finish_fifo(it);
                zinux_fifo_refused(it: Handle, records: &mut u32) -> Status = put(records, k.fifo_refused(it));
                zinux_shared_create(name: *const c_char, name_size: usize, size: usize, memory: &mut *mut c_void) -> Status =
                    k.create_shared(bytes(name.cast(), name_size), size).map(|new| *memory = new.cast());
                zinux_service_attach(number: u32, handler: ServiceHandler, argument: MaybeUninit<*mut c_void>) -> Status =
                    k.attach_service(number, Callback::new(handler, argument));
                zinux_service_detach(number: u32) -> Status = k.detach_service(number);
                zinux_run_in_root(function: Handler, argument: MaybeUninit<*mut c_void>) -> Status =
                    k.queue_function(Callback::new(function, argument));
                zinux_parameter(name: *const c_char, name_size: usize, size: &mut usize) -> *const c_char = {
                    let value = k.parameter(bytes(name.cast(), name_size));
                    *size = value.map_or(0, <[u8]>::len);
                    value.map_or(core::ptr::null(), |value| value.as_ptr().cast::<c_char>())
                };

                zinux_publish(it: Handle, name: *const c_char, size: usize) -> Status = k.publish(it, bytes(name.cast(), size));
                zinux_find(name: *const c_char, size: usize, found: &mut Handle) -> Status = put(found, k.find(bytes(name.cast(), size)));

                zinux_now() -> u64 = k.now();
                zinux_time_of_day() -> u64 = k.time_of_day();
                zinux_set_time_of_day(time: u64) -> () = k.set_time_of_day(time);
                zinux_trace_mark(value: u32) -> () = k.mark(value);
                zinux_trace_name(it: Handle, name: *const c_char, size: usize) -> Status =
                    k.name_object(it, bytes(name.cast(), size));
                zinux_log(level: u32, text: *const c_char, size: usize) -> () = k.log(level, bytes(text.cast(), size));
                zinux_input(size: &mut usize) -> *const u8 = {
                    *size = k.input().len();
                    k.input().as_ptr()
                };
                zinux_status_text(status: Status) -> *const c_char = status.c_text().as_ptr();
            }
        };
    };
}

/// Exports each function, and has the compiler check it against its declaration in `rtos-abi`.
#[doc(hidden)]
#[macro_export]
macro_rules! define_calls {
    ($k:ident = $kernel:expr; $($name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[unsafe(no_mangle)]
        #[inline(always)]
        #[allow(unused_attributes, unused_unsafe, unused_variables, clippy::useless_conversion, clippy::unit_arg)]
        unsafe extern "C-unwind" fn $name($($argument: $type),*) -> $result {
            let $k = $kernel;
            // SAFETY: each body needs only what its call's contract has the caller promise.
            unsafe { $body }.into()
        }

        const _: unsafe extern "C-unwind" fn($($type),*) -> $result = $crate::abi::$name;
    )*};
}
