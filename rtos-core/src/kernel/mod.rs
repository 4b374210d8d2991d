//! The kernel: all the layers' state in one place, and the calls that lead into them.

mod apps;
mod calls;
#[allow(unsafe_code)]
mod closure;
mod directory;
#[allow(unsafe_code)]
pub mod export;
mod machine;
mod root;
#[allow(unsafe_code)]
mod spawn;
mod state;
mod threads;

pub use state::{Kernel, Launch};

/// Defines public methods that only hand a call to the layer that serves it.
macro_rules! forward {
    ($self:ident; $($(#[$doc:meta])* fn $name:ident(&$($lifetime:lifetime)? self $(, $argument:ident: $type:ty)*) $(-> $result:ty)? = $body:expr;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(&$($lifetime)? $self $(, $argument: $type)*) $(-> $result)? {
            $body
        }
    )*};
}
use forward;
