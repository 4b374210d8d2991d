//! What a root stage needs to run its own threads as tasks. Each of its processes is an app.

use rtos_abi::Handle;

use crate::app::{AppId, Realm};
use crate::handle::slot_of;
use crate::port::Masked;
use crate::task::State;
use crate::wait::Waiter;
use crate::{Kernel, Port};

impl<P: Port> Kernel<P> {
    /// Has the root stage's calls in `body` count as an app's.
    pub fn as_app<R>(&self, id: AppId, body: impl FnOnce() -> R) -> R {
        let outer = self.root_app.replace(id);
        let result = body();
        self.root_app.set(outer);
        result
    }

    /// Whether the caller's app made this task or object.
    pub fn is_callers(&'static self, handle: Handle) -> bool {
        let _masked = Masked::<P>::new();
        let maker = match self.task(handle) {
            Ok(task) => Some(&task.app),
            Err(_) => self.header_of(handle).map(|header| &header.app),
        };
        maker.is_some_and(|app| app.get() == self.app_id())
    }

    /// How many tasks the untrusted apps have together.
    pub fn untrusted_tasks(&self) -> usize {
        self.apps_of_tasks().filter(|app| self.realm_of(*app) != Realm::TRUSTED).count()
    }

    /// How many objects they have.
    pub fn untrusted_objects(&'static self) -> usize {
        let in_slot = |slot: Handle| {
            self.slots_for(slot).into_iter().filter(move |object| {
                slot_of(object.header.handle.get()) == slot as usize
                    && (object.header.exists() || object.state.is_lent())
                    && self.realm_of(object.header.app.get()) != Realm::TRUSTED
            })
        };
        (0..crate::object::MOST_SLOTS as Handle).flat_map(in_slot).count()
    }

    /// Whether an app has a task.
    pub fn has_tasks(&self, id: AppId) -> bool {
        self.apps_of_tasks().any(|app| app == id)
    }

    fn apps_of_tasks(&self) -> impl Iterator<Item = AppId> {
        let in_use = self.tasks.iter().filter(|task| task.state.get() != State::Free);
        in_use.map(|task| task.app.get())
    }

    /// The slot of a living task.
    pub fn slot_of_task(&'static self, id: Handle) -> Option<usize> {
        self.task(id).ok().map(|task| task.slot())
    }

    /// The id of the task in a slot. It is stale if there is none.
    pub fn task_in(&self, slot: usize) -> Handle {
        self.tasks[slot].id.get()
    }

    /// Has the calling task wait until `must_wait` no longer holds. Whoever ends that
    /// [wakes](Self::wake) the task.
    pub fn wait_while(&self, must_wait: impl Fn() -> bool) {
        let masked = Masked::<P>::new();
        while let Some(task) = self.caller(&masked).ok().filter(|_| must_wait()) {
            self.begin_wait(task, 0);
            let _is_looked_at_again = self.block(Waiter { task, times: None });
        }
    }

    /// Where the buffers of objects start.
    pub fn arena_start(&self) -> *mut u8 {
        self.arena.start()
    }
}
