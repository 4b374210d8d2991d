//! The root stage of an image with no Linux: a background function that prints and idles.

mod boot;
mod console;
mod frames;
mod launch;
mod mmu;

use core::marker::PhantomData;
use core::panic::PanicInfo;

pub use boot::entry;
use hal_pipeline::arm::mask;
use hal_pipeline::arm::vectors::Vectors;
use hal_pipeline::{Cpu, RootFlags};
use rtos_core::abi::App;
use rtos_core::root::News;

use crate::arm::stacks::StackMap;
use crate::arm::{ArmCore, OneCore};
use crate::{Bound, LogLine, Platform, StandaloneBoard, System};

/// What [`standalone_image!`](crate::standalone_image) defines.
pub trait Image: Sized + 'static {
    /// The board.
    type Board: StandaloneBoard;
    /// The apps, in the order they start.
    const APPS: &[App];
    /// A launch block that is built in, or nothing. With one, the trace goes to the console.
    const LAUNCH: &[u8] = &[];

    /// The image's `static`.
    fn system() -> &'static System<Standalone<Self>>;
}

/// The platform of a standalone image.
pub struct Standalone<I>(PhantomData<I>);

// SAFETY: the pipeline touches the flags masked.
static ROOT_FLAGS: OneCore<RootFlags> = unsafe { OneCore::new(RootFlags::new()) };

impl<I: Image> Platform for Standalone<I> {
    type Processor = ArmCore<Self>;
    type Board = I::Board;

    #[inline(always)]
    fn system() -> &'static System<Self> {
        I::system()
    }

    #[inline(always)]
    fn root_flags() -> &'static RootFlags {
        ROOT_FLAGS.get()
    }

    /// The interrupt has ended the background function's wait, and that function looks for work
    /// itself.
    fn handle_news(_pending: News) {}
}

// SAFETY: `boot` has `mmu::enable` map the stacks before anything runs.
unsafe impl<I: Image> StackMap for Standalone<I> {
    fn area() -> usize {
        mmu::STACK_AREA
    }

    fn set_open(page: usize, is_open: bool) {
        mmu::set_open::<I::Board>(page, is_open);
    }
}

impl<I: Image> Vectors for Bound<Standalone<I>> {
    /// The background function stays stalled while it works, and replays between its rounds.
    extern "C" fn interrupt() {
        mask::unmask_aborts();
        let _never_while_stalled = I::system().pipeline.dispatch();
    }

    extern "C" fn fatal(address: usize) -> ! {
        fail::<I>(format_args!("a trap at {address:#010x}, which nothing could contain"))
    }
}

/// Runs the image. Interrupts are masked, and the vectors in place.
fn run<I: Image>() -> ! {
    let system = I::system();
    system.pipeline.stall();
    system.mount().expect("an image mounts once");
    // SAFETY: start-up's masked section ends here.
    unsafe { mask::unmask() };
    let launch = launch::read::<I::Board>(I::LAUNCH);
    if let Err(error) = system.load(launch, I::APPS) {
        fail::<I>(format_args!("{error}"));
    }
    system.start();
    while !system.kernel.is_stopped() {
        system.pipeline.unstall();
        system.pipeline.stall();
        while system.kernel.run_function() {}
        print_logs::<I>();
        mask::Arm::masked(|| {
            if !ROOT_FLAGS.get().is_pending()
                && !frames::are_waiting()
                && !system.kernel.is_stopped()
            {
                I::Board::wait_for_interrupt();
            }
        });
    }
    system.stop();
    print_logs::<I>();
    if let Some(used) = system.kernel.parameters_used() {
        console::print_line::<I::Board>(format_args!("fact parameters_used={used}"));
    }
    let (header, records) = system.kernel.finished_trace();
    if const { I::Board::HAS_TRACE_PORT && I::LAUNCH.is_empty() } {
        let write = |bytes: &[u8]| bytes.iter().copied().for_each(I::Board::write_trace);
        write(&header.to_bytes());
        records.iter().for_each(|record| write(&record.get().to_bytes()));
    } else if !launch.trace.is_empty() {
        console::print_trace::<I::Board>(&header, records);
    }
    console::print_line::<I::Board>(format_args!("finished"));
    halt::<I>()
}

fn print_logs<I: Image>() {
    while let Some(record) = I::system().kernel.take_log_record() {
        console::print_line::<I::Board>(format_args!("{}", LogLine(&record)));
    }
    frames::print::<I::Board>();
}

/// The image's panic handler.
pub fn panic<I: Image>(info: &PanicInfo<'_>) -> ! {
    I::system().kernel.contain_panic(format_args!("{info}"));
    fail::<I>(format_args!("a panic that nothing could contain"))
}

fn fail<I: Image>(cause: core::fmt::Arguments<'_>) -> ! {
    mask::mask();
    print_logs::<I>();
    console::print_line::<I::Board>(format_args!("failed: {cause}"));
    halt::<I>()
}

fn halt<I: Image>() -> ! {
    mask::mask();
    loop {
        I::Board::wait_for_interrupt();
    }
}

/// Makes a `no_main` program a standalone image of `$board` and the `$app`s, with the launch
/// block `$launch` built in.
#[macro_export]
macro_rules! standalone_image {
    ($board:ty, [$($app:expr),*] $(, $launch:expr)?) => {
        const _: () = {
            use $crate::arm::OneCore;
            use $crate::standalone::{self, Image, Standalone};
            use $crate::System;

            struct This;

            // SAFETY: it is a `System`.
            static SYSTEM: OneCore<System<Standalone<This>>> = unsafe { OneCore::new(System::new()) };

            impl Image for This {
                type Board = $board;
                const APPS: &[$crate::rtos_core::abi::App] = &[$($app),*];
                $(const LAUNCH: &[u8] = $launch;)?

                #[inline(always)]
                fn system() -> &'static System<Standalone<Self>> {
                    SYSTEM.get()
                }
            }

            $crate::rtos_core::export_calls!(&SYSTEM.get().kernel);
            $crate::export_driver_calls!(Standalone<This>);

            $crate::export_debug_layout!(SYSTEM, Standalone<This>);

            #[unsafe(naked)]
            #[unsafe(no_mangle)]
            #[unsafe(link_section = ".text.start")]
            unsafe extern "C" fn _start() -> ! {
                core::arch::naked_asm!("b {}", sym standalone::entry::<This>)
            }

            #[panic_handler]
            fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
                standalone::panic::<This>(info)
            }
        };
    };
}
