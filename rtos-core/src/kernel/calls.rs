//! The apps' calls. `rtos-abi` gives each one's contract, and who may make it.

use core::ffi::c_void;

use rtos_abi::parameters::Lookups;
use rtos_abi::trace::ObjectKind;
use rtos_abi::{
    BuiltinPolicy, Handle, JobInfo, Message, NEVER, PolicyTable, Slot, TaskStatistics, Timeout,
};

use super::{Kernel, forward};
use crate::base::Result;
use crate::base::arena::Arena;
use crate::base::callback::{Callback, ServiceCallback, TrapCallback};
use crate::base::port::{Contexts, Masked, Port, Route};
use crate::base::span::Span;
use crate::ipc::message::Messages;
use crate::irq::pin;
use crate::sched::{Handling, Scheduler};

#[expect(
    missing_docs,
    reason = "each is the call of `rtos-abi` that `export_calls!` pairs it with"
)]
impl<P: Port> Kernel<P> {
    forward! {
        self;
        fn own_id(&self) -> Handle = self.sched.own_id();
        fn kill(&'static self, id: Handle) -> Result = self.sched.kill(id);
        fn join(&'static self, id: Handle, timeout: Timeout) -> Result = self.sched.join(id, timeout);
        fn suspend(&'static self, id: Handle) -> Result = self.sched.suspend(id);
        fn resume(&'static self, id: Handle) -> Result = self.sched.resume(id);
        fn wake(&'static self, id: Handle) -> Result<bool> = self.sched.wake_early(id);
        fn set_priority(&'static self, id: Handle, priority: u32) -> Result = self.sched.set_priority(id, priority);
        fn set_period(&'static self, id: Handle, period: u64) -> Result = self.sched.set_period(id, period);
        fn statistics(&'static self, id: Handle) -> Result<TaskStatistics> = self.sched.statistics(id);
        fn yield_now(&self) -> Result = self.sched.yield_now();
        fn sleep(&self, time: u64) -> Result = self.sched.sleep(0, time);
        fn sleep_until(&self, instant: u64) -> Result = self.sched.sleep(instant, 0);

        fn job_info(&self) -> Result<JobInfo> = self.sched.job_info();
        fn work(&self, time: u64) -> Result = self.sched.work(0, time);
        fn work_until(&self, total: u64) -> Result = self.sched.work(total, 0);
        fn wait_next_period(&self) -> Result<u32> = self.sched.end_iteration(Some(NEVER));
        fn complete_iteration(&self) -> Result<u32> = self.sched.end_iteration(None);
        fn complete_at(&self, total: u64) -> Result<u32> = self.sched.end_iteration(Some(total));

        fn add_slot(&self, slot: &Slot) -> Result = self.policies.add_slot(&self.sched, slot);
        fn create_server(&'static self, budget: u64, period: u64) -> Result<Handle> =
            self.reserves.servers.create_with(&self.sched, budget, period);
        fn delete_server(&'static self, it: Handle) -> Result = self.reserves.servers.delete_unused(&self.sched, it);
        fn release(&'static self, id: Handle, when: Timeout) -> Result = self.reserves.release(&self.sched, id, when);

        fn send_message(&'static self, id: Handle, message: &mut Message, timeout: Timeout) -> Result =
            self.messages.send(&self.sched, id, message, timeout);
        fn receive_message(&self, message: &mut Message, timeout: Timeout) -> Result<u32> =
            Messages::receive(&self.sched, message, timeout);
        fn reply(&'static self, ticket: u32, message: Message) -> Result = Messages::reply(&self.sched, ticket, message);

        fn create_semaphore(&'static self, count: u32, limit: u32) -> Result<Handle> =
            self.semaphores.create_with(&self.sched, count, limit);
        fn delete_semaphore(&'static self, it: Handle) -> Result = self.semaphores.delete(&self.sched, it, |_| Ok(()));
        fn wait_semaphore(&'static self, it: Handle, timeout: Timeout) -> Result = self.semaphores.wait(&self.sched, it, timeout);
        fn signal_semaphore(&'static self, it: Handle) -> Result = self.semaphores.signal(&self.sched, it);
        fn semaphore_count(&'static self, it: Handle) -> Result<u32> = self.semaphores.count(&self.sched, it);

        fn create_mutex(&'static self, protocol: u32, ceiling: u32) -> Result<Handle> =
            self.mutexes.create_with(&self.sched, protocol, ceiling);
        fn delete_mutex(&'static self, it: Handle) -> Result = self.mutexes.delete_mutex(&self.sched, it);
        fn add_user(&'static self, it: Handle, id: Handle) -> Result =
            self.reserves.add_user(&self.sched, (&self.mutexes, it), id, || self.install_reserves());
        fn lock(&'static self, it: Handle, timeout: Timeout) -> Result = self.mutexes.lock(&self.sched, it, timeout);
        fn unlock(&'static self, it: Handle) -> Result = self.mutexes.unlock(&self.sched, it);

        fn create_condvar(&'static self) -> Result<Handle> = self.condvars.create(&self.sched, ObjectKind::Condvar, |_, _| Ok(()));
        fn delete_condvar(&'static self, it: Handle) -> Result = self.condvars.delete(&self.sched, it, |_| Ok(()));
        fn wait_condvar(&'static self, it: Handle, mutex: Handle, timeout: Timeout, relocked: &mut Result) -> Result =
            self.condvars.wait(&self.sched, it, (&self.mutexes, mutex), timeout, relocked);
        fn notify(&'static self, it: Handle, all: bool) -> Result = self.condvars.notify(&self.sched, it, all);

        fn create_flags(&'static self) -> Result<Handle> = self.flags.create_clear(&self.sched);
        fn delete_flags(&'static self, it: Handle) -> Result = self.flags.delete(&self.sched, it, |_| Ok(()));
        fn set_flags(&'static self, it: Handle, bits: u32) -> Result = self.flags.set(&self.sched, it, bits);
        fn clear_flags(&'static self, it: Handle, bits: u32) -> Result<u32> = self.flags.clear(&self.sched, it, bits);
        fn wait_flags(&'static self, it: Handle, bits: u32, options: u32, timeout: Timeout) -> Result<u32> =
            self.flags.wait(&self.sched, it, (bits, options), timeout);

        fn create_mailbox(&'static self, bytes: usize) -> Result<Handle> = self.mailboxes.create(self.with_arena(), bytes);
        fn delete_mailbox(&'static self, it: Handle) -> Result = self.mailboxes.table.delete(&self.sched, it, |_| Ok(()));
        fn send_bytes(&'static self, it: Handle, data: Span, timeout: Timeout, sent: &mut usize) -> Result =
            self.mailboxes.send(&self.sched, it, data, timeout, sent);
        fn receive_bytes(&'static self, it: Handle, buffer: Span, timeout: Timeout) -> Result<usize> =
            self.mailboxes.receive(&self.sched, it, buffer, timeout);
        fn mailbox_level(&'static self, it: Handle) -> Result<(usize, usize)> = self.mailboxes.level(&self.sched, it);

        fn create_queue(&'static self, item_bytes: usize, items: usize) -> Result<Handle> =
            self.queues.create(self.with_arena(), item_bytes, items);
        fn delete_queue(&'static self, it: Handle) -> Result = self.queues.table.delete(&self.sched, it, |_| Ok(()));
        fn send_item(&'static self, it: Handle, item: Span, timeout: Timeout) -> Result =
            self.queues.send(&self.sched, it, item, timeout);
        fn receive_item(&'static self, it: Handle, item: Span, timeout: Timeout) -> Result =
            self.queues.receive(&self.sched, it, item, timeout);
        fn queue_count(&'static self, it: Handle) -> Result<usize> = self.queues.count(&self.sched, it);

        fn create_pool(&'static self, block_bytes: usize, blocks: usize) -> Result<Handle> =
            self.pools.create_with(self.with_arena(), block_bytes, blocks);
        fn delete_pool(&'static self, it: Handle) -> Result = self.pools.delete(&self.sched, it, |_| Ok(()));
        fn allocate(&'static self, it: Handle, bytes: usize, timeout: Timeout) -> Result<*mut u8> =
            self.pools.allocate(&self.sched, it, bytes, timeout);
        fn free(&'static self, it: Handle, block: *mut u8) -> Result = self.pools.free(&self.sched, it, block);

        fn create_latest(&'static self, bytes: usize) -> Result<Handle> = self.latest_cells.create_with(self.with_arena(), bytes);
        fn delete_latest(&'static self, it: Handle) -> Result = self.latest_cells.delete(&self.sched, it, |_| Ok(()));
        fn write_latest(&'static self, it: Handle, value: Span) -> Result = self.latest_cells.write(&self.sched, it, value);
        fn read_latest(&'static self, it: Handle, value: Span, seen: u32, timeout: Timeout) -> Result<u32> =
            self.latest_cells.read(&self.sched, it, value, seen, timeout);

        fn create_alarm(&'static self, callback: Callback) -> Result<Handle> =
            self.alarms.create_with(&self.sched, &self.faults, callback);
        fn delete_alarm(&'static self, it: Handle) -> Result = self.alarms.delete_alarm(&self.sched, it);
        fn set_alarm(&'static self, it: Handle, first: Timeout, period: u64) -> Result =
            self.alarms.set(&self.sched, it, first, period);

        fn attach(&self, line: u32, route: Route, callback: Callback) -> Result =
            self.prepared().and_then(|k| k.lines.attach((&self.sched, &k.faults), line, route, callback));
        fn detach(&self, line: u32) -> Result = self.lines.detach(&self.sched, line);
        fn mask_line(&self, line: u32, is_masked: bool) -> Result = self.prepared()?.lines.mask(&self.sched, line, is_masked);
        fn raise(&self, line: u32) -> Result = self.prepared()?.lines.raise(&self.sched, line);
        fn pass_interrupt(&self) = _ = self.sched.note_of_handler(Handling::PASSED_ON);
        fn make_pin_input(&self, pin: u32) -> Result = self.pins.set_direction(&self.sched, pin, false);
        fn make_pin_output(&self, pin: u32) -> Result = self.pins.set_direction(&self.sched, pin, true);
        fn write_pin(&self, pin: u32, high: bool) -> Result = pin::check::<P>(pin).map(|()| P::write_pin(pin, high));
        fn read_pin(&self, pin: u32) -> Result<bool> = pin::check::<P>(pin).map(|()| P::read_pin(pin));
        fn device_address(&self, physical: usize) -> *mut c_void =
            core::ptr::with_exposed_provenance_mut(P::device_address(physical).unwrap_or(0));

        fn create_fifo(&'static self, number: u32, bytes: usize) -> Result<Handle> = self.fifos.create(self.with_arena(), number, bytes);
        fn delete_fifo(&'static self, it: Handle) -> Result = self.fifos.delete(&self.sched, it);
        fn write_fifo(&'static self, it: Handle, data: Span, timeout: Timeout) -> Result =
            self.fifos.write(&self.sched, it, data, timeout);
        fn read_fifo(&'static self, it: Handle, buffer: Span, timeout: Timeout) -> Result<usize> =
            self.fifos.read(&self.sched, it, buffer, timeout);
        fn finish_fifo(&'static self, it: Handle) -> Result = self.fifos.finish(&self.sched, it);
        fn fifo_refused(&'static self, it: Handle) -> Result<u32> = self.fifos.refused(&self.sched, it);
        fn attach_service(&self, number: u32, callback: ServiceCallback) -> Result = self.requests.attach(&self.sched, number, callback);
        fn detach_service(&self, number: u32) -> Result = self.requests.detach::<P>(number);

        fn want_static_handle(&self, is_wanted: bool) = self.sched.static_handles.set_wanted(is_wanted);
        fn is_on_stack(&self, address: usize) -> bool = P::Cpu::is_on_stack(address);
        fn input(&self) -> &'static [u8] = self.sched.calling_app().read_input();
        fn mark(&self, value: u32) = self.sched.mark(value);
        fn log(&self, level: u32, text: &[u8]) = self.faults.log.write(&self.sched, level.clamp(1, 5) as u8, text);
    }

    /// Inlined, it links only the policy that is asked for.
    #[inline(always)]
    pub fn select_policy(&'static self, number: u32, setting: u64) -> Result {
        if self.policies.select(&self.sched, number, setting)? == BuiltinPolicy::LeastLaxityFirst {
            self.install_reserves();
        }
        Ok(())
    }

    pub fn install_policy(&'static self, policy: &PolicyTable) -> Result {
        self.policies.install(&self.sched, policy).map(|()| self.install_reserves())
    }

    pub fn select_cyclic(&'static self, frame: u64, cycle: u64, slots: usize) -> Result {
        self.policies
            .select_cyclic(self.with_arena(), frame, cycle, slots)
            .map(|()| self.install_reserves())
    }

    pub fn run_after(&'static self, id: Handle, predecessor: Handle) -> Result {
        Masked::<P>::new().refuse_nested()?;
        self.install_reserves();
        self.reserves.run_after(&self.sched, id, predecessor)
    }

    pub fn attach_pin(&self, pin: u32, options: u32, callback: Callback) -> Result {
        self.services.detach_pins.set(Some(|k| k.pins.detach_all_of(&k.sched, 0)));
        self.pins.attach(&self.sched, pin, options, callback)
    }

    pub fn queue_function(&self, function: Callback) -> Result {
        self.services.run_function.set(Some(|k| k.requests.run_function(&k.sched, &k.faults)));
        self.requests.queue_function(&self.sched, function)
    }

    pub fn attach_trap(&self, callback: TrapCallback) {
        let _masked = Masked::<P>::new();
        self.services.offer_trap.set(Some(|k, trap| k.faults.offer_trap(&k.sched, trap)));
        self.sched.calling_app().set_trap_handler(callback);
    }

    pub fn parameter(&self, wanted: &[u8]) -> Option<&'static [u8]> {
        let (value, found) = Lookups::find(self.sched.calling_app().input(), wanted);
        let _masked = Masked::<P>::new();
        self.sched.calling_app().note_lookups(found);
        value
    }

    #[inline]
    pub fn now(&self) -> u64 {
        let _masked = Masked::<P>::new();
        self.sched.clock()
    }

    pub fn time_of_day(&self) -> u64 {
        let _masked = Masked::<P>::new();
        self.epoch.get().wrapping_add(self.sched.clock())
    }

    pub fn set_time_of_day(&self, time: u64) {
        let _masked = Masked::<P>::new();
        self.epoch.set(time.wrapping_sub(self.sched.clock()));
    }

    pub(super) fn install_reserves(&'static self) {
        self.reserves.install(&self.sched, &self.policies);
    }

    #[inline(always)]
    pub(super) fn with_arena(&'static self) -> (&'static Scheduler<P>, &'static Arena) {
        (&self.sched, &self.arena)
    }
}
