//! Alarms, interrupt lines, and critical sections.

use heapless::Vec;
use rtos_api::prelude::*;

use crate::checks;
use crate::stage::*;

pub const CHECKS: &[Check] = &checks![
    an_alarm_rings_once_unless_cancelled,
    a_repeating_alarm_does_not_drift,
    alarms_run_out_and_come_back,
    a_masked_line_waits,
    a_handler_can_try_suspend_and_resume,
    a_handler_can_wake_many,
    a_handler_keeps_all_that_it_captures,
    a_wake_in_a_critical_section_follows_it,
];

/// A line that no board's kernel or Linux uses.
const SPARE: Interrupt = Interrupt(28);

fn an_alarm_rings_once_unless_cancelled() -> Result<()> {
    static BELL: Alarm = Alarm::new(|| note('b', Ok(())));
    let other = Alarm::create(|| note('o', Ok(())))?;
    BELL.once(Duration::from_micros(100))?;
    other.once(Duration::from_micros(100))?;
    other.once(time::now() + Duration::from_micros(700))?;
    expect_ok("b");
    expect_ok("o");
    BELL.once(Duration::from_micros(100))?;
    other.once(Duration::from_micros(100))?;
    BELL.cancel()?;
    other.delete()?;
    expect_ok("");
    assert_eq!(other.cancel(), Err(Error::StaleHandle));
    Ok(())
}

fn a_repeating_alarm_does_not_drift() -> Result<()> {
    let (ticks, start) = (Semaphore::create(0)?, time::now());
    let alarm = Alarm::create(move || ticks.signal().unwrap())?;
    alarm.repeat(start + Duration::from_micros(333), 333.micros())?;
    (0..300).try_for_each(|_| ticks.wait())?;
    assert_about(time::now() - start, 99_900.micros());
    assert_eq!(alarm.repeat(start, 0.nanos()), Err(Error::BadTime));
    alarm.delete().and(ticks.delete())
}

fn alarms_run_out_and_come_back() -> Result<()> {
    let made: Vec<_, 32> = core::iter::from_fn(|| Alarm::create(|| ()).ok()).collect();
    assert_eq!(Alarm::create(|| ()).err(), Some(Error::NoFreeObject));
    made.into_iter().try_for_each(Alarm::delete)?;
    Alarm::create(|| ())?.delete()
}

fn a_masked_line_waits() -> Result<()> {
    SPARE.attach(|| note('h', task::id().map_or(Ok(()), |_| Err(Error::WrongContext))))?;
    assert_eq!(
        [SPARE.attach(|| ()), Interrupt(1024).attach(|| ())],
        [Err(Error::Busy), Err(Error::BadArgument)]
    );
    SPARE.raise()?;
    SPARE.mask()?;
    SPARE.raise()?;
    note('d', Ok(()));
    SPARE.unmask()?;
    SPARE.detach()?;
    assert_eq!(SPARE.raise(), Err(Error::StaleHandle));
    expect_ok("hdh");
    Ok(())
}

fn a_handler_can_try_suspend_and_resume() -> Result<()> {
    static UNITS: Semaphore = Semaphore::new(1);
    let director = me();
    let rescuer = Task::new("rescuer").priority(DIRECTOR + 1);
    cast('r', rescuer, move || {
        note('s', Ok(()));
        director.resume()
    })?;
    SPARE.attach(move || {
        assert_eq!(
            [UNITS.try_wait(), UNITS.try_wait(), UNITS.signal()],
            [Ok(()), Err(Error::Timeout), Ok(())]
        );
        assert_eq!(director.kill(), Err(Error::WrongContext));
        note('h', director.suspend());
    })?;
    SPARE.raise()?;
    note('d', SPARE.detach());
    expect_ok("hsdr");
    Ok(())
}

fn a_handler_can_wake_many() -> Result<()> {
    static GO: EventFlags = EventFlags::new();
    for (who, priority) in [('c', 7), ('a', 5), ('e', 25), ('b', 6)] {
        actor(who, priority, || GO.wait(Wanted::any(1)).map(drop))?;
    }
    SPARE.attach(|| GO.set(1).unwrap())?;
    SPARE.raise()?;
    note('d', SPARE.detach());
    expect_ok("abcde");
    GO.clear(1).map(drop)
}

fn a_handler_keeps_all_that_it_captures() -> Result<()> {
    fn noting(letters: [char; 4]) -> impl Fn() + Copy {
        move || letters.into_iter().for_each(|who| note(who, Ok(())))
    }
    let alarms = [['a', 'b', 'c', 'd'], ['e', 'f', 'g', 'h']].map(|it| Alarm::create(noting(it)));
    for alarm in alarms {
        alarm?.once(Duration::from_micros(100))?;
    }
    expect_ok("abcdefgh");
    alarms.into_iter().try_for_each(|alarm| alarm?.delete())?;

    // The first handler puts the second in its place, and only then uses its own captures.
    let first = noting(['i', 'j', 'k', 'l']);
    SPARE.attach(move || {
        SPARE.detach().and(SPARE.attach(noting(['m', 'n', 'o', 'p']))).unwrap();
        first();
    })?;
    assert_eq!(SPARE.attach(noting(['x'; 4])), Err(Error::Busy));
    SPARE.raise()?;
    SPARE.raise()?;
    SPARE.detach()?;
    expect_ok("ijklmnop");
    Ok(())
}

fn a_wake_in_a_critical_section_follows_it() -> Result<()> {
    let gate = Semaphore::create(0)?;
    actor('a', 5, move || gate.wait())?;
    critical_section::with(|_| note('c', gate.signal()));
    task::work(20.micros());
    note('d', gate.delete());
    expect_ok("cad");
    Ok(())
}
