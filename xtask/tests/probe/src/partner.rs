//! The real-time half of the tests that have a half in Linux. The parameter `part` names one.

use core::fmt::Write;
use core::hint::black_box;

use rtos_api::prelude::*;
use rtos_api::system::device_address;
use rtos_api::trap::{self, TrapKind};

use crate::timer;

const LINUXS_TIMER: Interrupt = Interrupt(26);

const CAPTURED: [u32; 4] = [1, 2, 3, 4];

pub fn start(part: &str) -> Result<()> {
    match part {
        "devices" => offer_devices(),
        "lines" => count_linuxs_interrupts(),
        "faulty-line" => LINUXS_TIMER.share(|| panic!("as asked")),
        "spare-line" => Interrupt(13).attach(|| ()),
        "pins" => set_up_pins_as_a_loader_left_them(),
        "trap" => emulate_an_instruction(),
        "fiq" => interrupt_a_masked_handler(),
        #[cfg(target_feature = "v7")]
        "floats" => crate::floats::start(),
        "peer" => crate::peer::start(),
        "survivor" => Task::new("survivor").period(1.millis()).spawn(survive).map(drop),
        "failure" => offer_devices().and(Err(Error::BadArgument)),
        _ => Err(Error::BadArgument),
    }
}

/// What `tests/c/devices.c` and `clocks.c` expect.
fn offer_devices() -> Result<()> {
    // Here and below, a handler captures more than fits in its argument.
    let captured = black_box(CAPTURED);
    Service(0).attach(move |request| {
        assert_eq!(captured, CAPTURED);
        Message::new(request.bytes().trim_ascii()).unwrap()
    })?;
    Service(1).attach(|_| Message::of(time::now().as_ticks()))?;
    Service(2).attach(|_| panic!("as asked"))?;
    Fifo::create(5, 64)?;
    let overfull = Fifo::create(6, 64)?;
    for record in 0..10 {
        let _refused = overfull.write(&[record; 8]);
    }
    let memory = SharedMemory::create("probe", 5000)?;
    let add_one = move || {
        linux::run(|| panic!("as asked")).unwrap();
        let report = move || {
            assert_eq!(captured, CAPTURED);
            log::info!("run by the root stage");
        };
        linux::run(report).unwrap();
        loop {
            memory.write(4096, memory.read::<u32>(0).unwrap() + 1).unwrap();
            task::wait_next_period();
        }
    };
    Task::new("adder").period(10.millis()).spawn(add_one).map(drop)
}

fn count_linuxs_interrupts() -> Result<()> {
    const ETHERNET: Pin = Pin(36);
    const SPARE: Pin = Pin(21);
    static SEEN: [Semaphore; 2] = [Semaphore::new(0), Semaphore::new(0)];
    fn note(source: usize) {
        SEEN[source].signal().unwrap();
        Interrupt::pass_on();
    }
    assert_eq!(LINUXS_TIMER.attach(|| ()), Err(Error::Busy));
    LINUXS_TIMER.share(|| note(0))?;
    let captured = black_box(CAPTURED);
    ETHERNET.attach(Edges::Shared, move || note(captured[3] as usize - 3))?;
    SPARE.make_output()?;
    for level in [true, false] {
        SPARE.write(level)?;
        assert_eq!(SPARE.read()?, level);
    }
    let report = || {
        (0..5).for_each(|_| SEEN.iter().for_each(|seen| seen.wait().unwrap()));
        log::info!("passed");
    };
    Task::new("counter").spawn(report).map(drop)
}

fn set_up_pins_as_a_loader_left_them() -> Result<()> {
    let [directions, functions] = [0x40e0_000c, 0x40e0_0058].map(|it| device_address(it).unwrap());
    // SAFETY: they are GPDR0 and GAFR0_U, and nothing in the emulator uses pins 22 to 25.
    let outputs = || unsafe { directions.read_volatile() } >> 23 & 0b111;
    // SAFETY: as above.
    unsafe {
        directions.write_volatile(directions.read_volatile() | 0b11 << 23);
        functions.write_volatile(functions.read_volatile() | 2 << (2 * (22 - 16)));
    }
    let taken = Pin(22);
    let tries = [taken.make_input(), taken.make_output(), taken.attach(Edges::Both, || ())];
    assert_eq!(tries, [Err(Error::Busy); 3]);
    Pin(23).attach(Edges::Rising, || ())?;
    Pin(24).make_input()?;
    Pin(25).make_output()?;
    Pin(25).attach(Edges::Rising, || ())?;
    assert_eq!(outputs(), 0b100);
    Ok(())
}

fn emulate_an_instruction() -> Result<()> {
    // SAFETY: the task goes on after the instruction, whose only effect is on its declared output.
    unsafe {
        let [_, factor, _, length] = black_box(CAPTURED);
        trap::attach(move |trap| {
            trap.registers[0] *= factor as usize;
            trap.pc += length as usize;
            trap.kind == TrapKind::Undefined
        });
    }
    let double = || {
        let mut value = 21;
        // SAFETY: the handler doubles r0.
        unsafe { core::arch::asm!("udf #2", inout("r0") value) };
        assert_eq!(value, 42);
        log::info!("passed");
    };
    Task::new("doubler").spawn(double).map(drop)
}

fn interrupt_a_masked_handler() -> Result<()> {
    static mut ARRIVALS: u32 = 0;
    fn arrivals() -> u32 {
        // SAFETY: it is a word, which only the FIQ writes.
        unsafe { (&raw const ARRIVALS).read_volatile() }
    }
    timer::enable();
    // SAFETY: the handler makes no call of the kernel's, and shares one volatile word.
    unsafe {
        let captured = black_box(CAPTURED);
        timer::LINE.attach_fast(move || {
            timer::cancel();
            (&raw mut ARRIVALS).write_volatile(arrivals() + u32::from(captured == CAPTURED));
        })?;
    }
    const MASKED: Interrupt = Interrupt(13);
    MASKED.attach(|| {
        let before = arrivals();
        timer::fire_in(40);
        assert!((0..100_000).any(|_| arrivals() != before));
    })?;
    let repeat = || {
        for _ in 0..100 {
            MASKED.raise().unwrap();
            task::sleep(1.millis());
        }
        assert_eq!(arrivals(), 100);
        log::info!("passed");
    };
    Task::new("raiser").spawn(repeat).map(drop)
}

/// Reports straight to the console's port, for Linux is dead by then.
fn survive() {
    let worst = (0..300).map(|_| {
        task::wait_next_period();
        (time::now() - task::job().release).as_ticks()
    });
    let worst = worst.max().unwrap();
    writeln!(Console, "\nzinux: fact worst_ns={worst}\nzinux: finished").unwrap();
}

struct Console;

impl Write for Console {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        const TRANSMIT: usize = if cfg!(target_feature = "v7") { 0x0202_0040 } else { 0x4010_0000 };
        for byte in text.bytes() {
            // SAFETY: nobody else has the port any more, and the emulated one is never full.
            unsafe { device_address(TRANSMIT).unwrap().write_volatile(byte.into()) };
        }
        Ok(())
    }
}
