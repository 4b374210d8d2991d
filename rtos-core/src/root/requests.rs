//! Requests, both ways: the root stage calls a service's handler, and a task has a function run there.

use core::cell::{Cell, RefCell};

use heapless::Deque;
use rtos_abi::{Error, MAX_MESSAGE_BYTES, Message, SERVICES};

use super::News;
use crate::app::AppId;
use crate::context::{Callback, ServiceCallback};
use crate::dispatch::Changed;
use crate::port::Masked;
use crate::{Kernel, Port, Result};

const WAITING_FUNCTIONS: usize = 32;

pub(crate) struct Requests {
    services: [Cell<Option<(ServiceCallback, AppId)>>; SERVICES],
    functions: RefCell<Deque<(Callback, AppId), WAITING_FUNCTIONS>>,
}

impl Requests {
    pub const fn new() -> Self {
        Self { services: [const { Cell::new(None) }; _], functions: RefCell::new(Deque::new()) }
    }

    fn service(&self, number: u32) -> Result<&Cell<Option<(ServiceCallback, AppId)>>> {
        self.services.get(number as usize).ok_or(Error::BadArgument)
    }
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_service_attach`.
    pub fn attach_service(&self, number: u32, callback: ServiceCallback) -> Result {
        let _masked = Masked::<P>::new();
        let service = self.requests.service(number)?;
        if service.get().is_some() {
            return Err(Error::Busy);
        }
        service.set(Some((callback, self.maker()?)));
        Ok(())
    }

    /// Serves `zinux_service_detach`.
    pub fn detach_service(&self, number: u32) -> Result {
        let _masked = Masked::<P>::new();
        self.requests.service(number)?.take().map(drop).ok_or(Error::StaleHandle)
    }

    /// The root stage's request to a service. The reply overwrites `message`.
    pub fn request(&self, number: u32, message: &mut Message) -> Result {
        let masked = Masked::<P>::new();
        let service = self.requests.service(number)?;
        let (callback, app) =
            service.get().filter(|_| !self.is_stopped()).ok_or(Error::StaleHandle)?;
        let has_returned = self.run_service_handler(callback, app, message);
        if !has_returned {
            service.set(None);
        }
        self.reschedule(masked.caller(), Changed);
        if has_returned && message.bytes as usize <= MAX_MESSAGE_BYTES {
            Ok(())
        } else {
            Err(Error::Faulted)
        }
    }

    /// Serves `zinux_run_in_root`.
    pub fn queue_function(&self, function: Callback) -> Result {
        let _masked = Masked::<P>::new();
        self.requests
            .functions
            .borrow_mut()
            .push_back((function, self.maker()?))
            .map_err(|_| Error::Full)?;
        self.tell_root(News::FUNCTION);
        Ok(())
    }

    /// Runs the next waiting function, in the root stage. False if there was none. No app may be
    /// loaded or ended meanwhile.
    pub fn run_function(&self) -> bool {
        let masked = Masked::<P>::new();
        let Some((function, app)) = self.requests.functions.borrow_mut().pop_front() else {
            return false;
        };
        drop(masked);
        self.root_app.set(app);
        if !self.guard_in_root(&self.function_guard, || function.call()) {
            self.report_abandoned("a function in the root stage");
        }
        self.root_app.set(0);
        true
    }

    pub(crate) fn forget_requests_of(&self, app: AppId) {
        let _masked = Masked::<P>::new();
        for service in &self.requests.services {
            service.update(|service| service.filter(|(_, owner)| *owner != app));
        }
        self.requests.functions.borrow_mut().retain(|(_, owner)| *owner != app);
    }
}
