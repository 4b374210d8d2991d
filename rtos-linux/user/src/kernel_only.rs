//! The calls that only kernel code can make, since they run a handler or touch the chip. Their
//! arguments are never looked at.

use rtos_abi::{Error, Status};

macro_rules! define {
    ($result:ty = $value:expr; $($name:ident),*) => {$(
        #[unsafe(no_mangle)]
        #[allow(clippy::unused_unit)]
        extern "C-unwind" fn $name() -> $result {
            $value
        }
    )*};
}

define! {
    Status = Err(Error::WrongContext).into();
    zinux_policy_install, zinux_alarm_create, zinux_alarm_delete, zinux_alarm_set,
    zinux_interrupt_attach, zinux_interrupt_share, zinux_interrupt_attach_fast,
    zinux_interrupt_detach, zinux_interrupt_mask, zinux_interrupt_raise,
    zinux_pin_attach, zinux_pin_make_input, zinux_pin_make_output, zinux_pin_write, zinux_pin_read,
    zinux_shared_create, zinux_service_attach, zinux_service_detach, zinux_run_in_root,
    zinux_closure_attach
}

define!(() = (); zinux_interrupt_pass, zinux_trap_attach);
define!(*mut u8 = core::ptr::null_mut(); zinux_device_address);
