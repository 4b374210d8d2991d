//! Apps in modules of their own, and requests both ways.

use rtos_core::AppId;
use rtos_core::abi::{Error, Message, Status};
use rtos_runtime::drivers::close_devices;

use crate::glue::{self, errno};
use crate::{Linux, Module};

#[repr(C)]
pub struct Apps {
    start: unsafe extern "C" fn(AppId, *const u8, usize, extern "C" fn() -> Status) -> i32,
    end: extern "C" fn(AppId) -> i32,
    policy_owner: extern "C" fn() -> AppId,
    run_function: extern "C" fn() -> bool,
    request: extern "C" fn(u32, &mut Message) -> i32,
}

impl Apps {
    pub const fn of<M: Module>() -> Self {
        Self {
            start: start::<M>,
            end: end::<M>,
            policy_owner: policy_owner::<M>,
            run_function: run_function::<M>,
            request: request::<M>,
        }
    }
}

unsafe extern "C" fn start<M: Module>(
    app: AppId,
    parameters: *const u8,
    bytes: usize,
    start: extern "C" fn() -> Status,
) -> i32 {
    // SAFETY: the glue keeps the parameters until the app has been ended.
    let parameters = unsafe { rtos_core::bytes(parameters, bytes) };
    let started = M::system().kernel.start_app(app, parameters, || start().into_result());
    errno(started.inspect_err(|error| {
        crate::views::print_log::<M>();
        glue::print(
            glue::ERROR,
            format_args!("the app {} could not start: {error}", glue::app_name(app)),
        );
    }))
}

extern "C" fn end<M: Module>(app: AppId) -> i32 {
    M::system().kernel.end_app(app);
    close_devices::<Linux<M>>(Some(app));
    0
}

extern "C" fn policy_owner<M: Module>() -> AppId {
    M::system().kernel.policy_owner().unwrap_or(0)
}

extern "C" fn run_function<M: Module>() -> bool {
    let kernel = &M::system().kernel;
    !kernel.is_stopped() && kernel.run_function()
}

extern "C" fn request<M: Module>(service: u32, message: &mut Message) -> i32 {
    match M::system().kernel.request(service, message) {
        Err(Error::StaleHandle) => -glue::ENXIO,
        outcome => errno(outcome),
    }
}
