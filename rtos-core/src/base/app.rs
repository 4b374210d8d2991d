//! Apps. Every task, object and handler belongs to one, so that an app can be unloaded whole.
//!
//! The apps that an image was built with share slot 0, and start before the clock does. The root
//! stage can load others into the remaining slots while tasks run.

use core::cell::Cell;

use rtos_abi::parameters::Lookups;

use super::callback::TrapCallback;

/// How many slots for apps there are.
pub const APPS: usize = 32;

/// The number of an app's slot.
pub type AppId = u8;

/// Apps that may use one another's published objects.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Realm(pub u32);

impl Realm {
    /// The realm of kernel code, and of the processes that may do as kernel code does.
    pub const TRUSTED: Self = Self(0);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AppState {
    Free,
    Starting,
    Running,
    Ending,
}

pub struct App {
    state: Cell<AppState>,
    realm: Cell<Realm>,
    input: Cell<Option<&'static [u8]>>,
    /// A bit for each parameter that the app has looked up.
    parameters_read: Cell<u32>,
    /// The app has asked for its whole input, and so may have found any parameter there.
    has_read_input: Cell<bool>,
    trap_handler: Cell<Option<TrapCallback>>,
}

impl App {
    pub fn begin(&self, realm: Realm, input: &'static [u8]) {
        self.realm.set(realm);
        self.input.set(Some(input));
        self.parameters_read.set(0);
        self.has_read_input.set(false);
        self.state.set(AppState::Starting);
    }

    pub fn free(&self) {
        self.trap_handler.set(None);
        self.input.set(None);
        self.realm.set(Realm::TRUSTED);
        self.state.set(AppState::Free);
    }

    pub fn state(&self) -> AppState {
        self.state.get()
    }

    pub fn set_state(&self, state: AppState) {
        self.state.set(state);
    }

    pub fn realm(&self) -> Realm {
        self.realm.get()
    }

    pub fn input(&self) -> &'static [u8] {
        self.input.get().unwrap_or_default()
    }

    pub fn read_input(&self) -> &'static [u8] {
        self.has_read_input.set(true);
        self.input()
    }

    /// A bit for each parameter that the app may have used. `None` if it has no input.
    pub fn parameters_used(&self) -> Option<u32> {
        let used = if self.has_read_input.get() { u32::MAX } else { self.parameters_read.get() };
        (!self.input().is_empty()).then_some(used)
    }

    pub fn note_lookups(&self, Lookups(found): Lookups) {
        self.parameters_read.update(|read| read | found);
    }

    /// The name of a parameter that was given, and never looked up.
    pub fn unread_parameter(&self) -> Option<&'static [u8]> {
        Lookups(self.parameters_read.get()).first_unread(self.input())
    }

    pub fn trap_handler(&self) -> Option<TrapCallback> {
        self.trap_handler.get()
    }

    pub fn set_trap_handler(&self, handler: TrapCallback) {
        self.trap_handler.set(Some(handler));
    }
}
