//! Starting an app while the kernel runs, and ending one with all that it has made.

use rtos_abi::{Error, Handle, MAX_SHARED_BYTES, MAX_SHARED_NAME_BYTES, parameters};

use super::Kernel;
use super::directory::KINDS;
use crate::base::Result;
use crate::base::app::{App, AppId, AppState, Realm};
use crate::base::port::{Masked, Port};
use crate::diag::log::ERROR;
use crate::sched::State;

impl<P: Port> Kernel<P> {
    /// Starts an app in a free slot. Its tasks are released together, once `start` has succeeded. On
    /// failure the root stage must call [`end_app`](Self::end_app). It loads one app at a time.
    pub fn start_app(
        &'static self,
        id: AppId,
        input: &'static [u8],
        start: impl FnOnce() -> Result,
    ) -> Result {
        self.claim_app(id)?.begin(Realm::TRUSTED, input);
        if parameters::are_too_many(input) {
            self.faults.log.write(&self.sched, ERROR, b"a module takes at most 32 parameters");
            return Err(Error::BadArgument);
        }
        self.as_app(id, || self.run_start_function(start))?;
        if let Some(name) = self.sched.app(id).unread_parameter() {
            let why = format_args!("the app has no parameter called {}", name.escape_ascii());
            self.faults.log.write_long(&self.sched, ERROR, why);
            return Err(Error::BadArgument);
        }
        self.release_app(id)
    }

    /// The first part of that, for an app whose start function the root stage runs by itself.
    pub fn begin_app(&self, id: AppId, realm: Realm) -> Result {
        self.claim_app(id).map(|app| app.begin(realm, &[]))
    }

    fn claim_app(&self, id: AppId) -> Result<&App> {
        let apps = self.prepared()?.sched.apps();
        let app = apps.get(usize::from(id)).filter(|app| app.state() == AppState::Free);
        let app = app.filter(|_| !self.is_stopped()).ok_or(Error::WrongContext)?;
        // An app that is starting may have chosen a policy, and have no task yet.
        if apps[1..].iter().all(|other| other.state() != AppState::Starting) {
            self.policies.forget_if_unused(&self.sched, None);
        }
        Ok(app)
    }

    /// The last part of [`start_app`](Self::start_app).
    pub fn release_app(&'static self, id: AppId) -> Result {
        let app = self.sched.apps().get(usize::from(id));
        app.filter(|app| app.state() == AppState::Starting).ok_or(Error::WrongContext)?;
        self.sched.release_tasks_of(id);
        Ok(())
    }

    /// Ends an app's handlers and tasks, and deletes all that it made. None of its code runs again.
    pub fn end_app(&'static self, id: AppId) {
        let Some(app) = self.sched.apps().get(usize::from(id)) else { return };
        app.set_state(AppState::Ending);
        self.lines.detach_all_of(&self.sched, id);
        self.pins.detach_all_of(&self.sched, id);
        self.requests.forget_all_of::<P>(id);
        self.delete_all_of(id, 0);
        // A task that is being created is not alive yet, but its creator is, and takes it along.
        let victims =
            || self.sched.tasks().iter().filter(|task| task.app() == id && task.is_alive());
        // Otherwise one task's death would hand its mutexes to the next, which would run.
        for task in victims() {
            let _may_have_ended = self.suspend(task.id());
        }
        while let Some(task) = victims().next() {
            let _may_have_ended = self.kill(task.id());
        }
        (1..KINDS).for_each(|kind| self.delete_all_of(id, kind));
        self.pools.take_back_blocks_of(&self.sched, id);
        self.policies.forget_if_unused(&self.sched, Some(id));
        app.free();
    }

    /// `kind` is as for [`header_at`](Self::header_at), which has alarms first.
    fn delete_all_of(&'static self, app: AppId, kind: usize) {
        let deletes: [fn(&'static Self, Handle) -> Result; KINDS] = [
            Self::delete_alarm,
            Self::delete_semaphore,
            Self::delete_mutex,
            Self::delete_condvar,
            Self::delete_flags,
            Self::delete_mailbox,
            Self::delete_queue,
            Self::delete_latest,
            Self::delete_fifo,
            Self::delete_server,
            Self::delete_pool,
        ];
        for header in self.headers_of(kind) {
            let masked = Masked::<P>::new();
            let owned = (header.exists() && header.app() == app).then(|| header.handle());
            drop(masked);
            let _may_have_been_deleted = owned.map(|handle| deletes[kind](self, handle));
        }
    }

    /// A bit for each of the first 32 parameters that the built-in apps may have used. `None` if the
    /// image was given no input.
    pub fn parameters_used(&self) -> Option<u32> {
        self.sched.app(0).parameters_used()
    }

    /// Whether the caller is the root stage, in an app that is starting.
    pub fn is_in_start_function(&self) -> bool {
        self.sched.is_in_start_function()
    }

    /// The app whose code is running.
    pub fn calling_app(&self) -> AppId {
        self.sched.app_id()
    }

    /// Has the root stage's calls in `body` count as an app's.
    pub fn as_app<R>(&self, id: AppId, body: impl FnOnce() -> R) -> R {
        self.sched.as_app(id, body)
    }

    /// The app whose own policy is in force. It must not be ended before those loaded after it.
    pub fn policy_owner(&self) -> Option<AppId> {
        self.policies.owner()
    }

    /// How many tasks the untrusted apps have together.
    pub fn untrusted_tasks(&self) -> usize {
        self.apps_of_tasks().filter(|app| self.sched.app(*app).realm() != Realm::TRUSTED).count()
    }

    /// Whether an app has a task, even one that is being created or is ending.
    pub fn has_tasks(&self, id: AppId) -> bool {
        self.apps_of_tasks().any(|app| app == id)
    }

    fn apps_of_tasks(&self) -> impl Iterator<Item = AppId> {
        self.sched.tasks().iter().filter(|task| task.state() != State::Free).map(|task| task.app())
    }

    /// Makes zeroed memory that lasts as long as the calling app, and that the root stage can map.
    pub fn create_shared(&'static self, name: &[u8], bytes: usize) -> Result<*mut u8> {
        Masked::<P>::new().refuse_nested()?;
        if !self.is_in_start_function() {
            return Err(Error::WrongContext);
        }
        let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-".contains(byte);
        if !(1..=MAX_SHARED_NAME_BYTES).contains(&name.len()) || !name.iter().all(is_plain) {
            return Err(Error::BadName);
        }
        if !(1..=MAX_SHARED_BYTES).contains(&bytes) {
            return Err(Error::BadArgument);
        }
        let shared = self.faults.unguarded(|| P::share_memory(name, bytes, self.sched.app_id()));
        shared.unwrap_or_else(|| {
            let masked = Masked::<P>::new();
            let memory = self.arena.allocate(bytes).ok_or(Error::NoMemory)?;
            drop(masked);
            memory.clear();
            Ok(memory.start())
        })
    }
}
