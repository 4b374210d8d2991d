//! Misuse of `rtos-api` that must not compile, and the reason that the compiler must give.

use crate::support::*;

#[test]
fn types_stop_misuse() {
    const STATICS: &str =
        "static M: Mutex<u32> = Mutex::new(0); static S: Semaphore = Semaphore::new(0);";
    let desk = Desk::new();
    for (misuse, reason) in [
        (
            "let guard = M.lock()?; Task::new(\"t\").spawn(move || drop(guard))?",
            "cannot be sent between threads",
        ),
        (
            "let value = &*M.lock()?; Task::new(\"t\").spawn(move || assert!(*value > 0))?",
            "temporary value dropped",
        ),
        (
            "let local = 0; Task::new(\"t\").spawn(|| assert_eq!(local, 0))?",
            "may outlive the current function",
        ),
        ("let local = Mutex::new(0); drop(local.lock()?)", "does not live long enough"),
        (
            "if let Err(rtos_api::sync::LockError::OwnerDied(lost)) = M.lock() { *lost; }",
            "cannot be dereferenced",
        ),
        ("S.delete()?", "no method named `delete`"),
        ("S.wait_within(5)?", "`Limit: From<"),
        ("static C: Channel<*const u8, 1> = Channel::new()", "cannot be sent between threads"),
        ("static C: Channel<u8, 1> = Channel::new(); C.send(1u32)", "mismatched types"),
        ("Queue::<&str>::create(1)?", "Pod"),
        (
            "static P: Pool<u8> = Pool::new(1); let block = P.allocate(1)?; drop(block); log::info!(\"{}\", *block)",
            "moved",
        ),
        (
            "let request = message::receive()?; request.reply(Message::EMPTY)?; request.reply(Message::EMPTY)?",
            "moved",
        ),
        ("static C: Channel<u8, 0> = Channel::new(); C.send(1)", "needs room for a value"),
        ("static B: Semaphore = Semaphore::with_limit(2, 1); B.signal()?", "at least the count"),
        (
            "let table = [0u8; 129]; Task::new(\"t\").spawn(move || assert!(table[0] > 0))?",
            "at most 128 bytes",
        ),
        (
            "let table = [0u8; 17]; Alarm::create(move || assert!(table[0] > 0))?",
            "may capture at most 16 bytes",
        ),
    ] {
        let app = desk.app("misuse", &format!("{STATICS} {misuse}; Ok(())"));
        let stderr = desk.run(&["--app", &app], SIM).expect(3).stderr;
        let log = std::fs::read_to_string(stderr.rsplit_once("log: ").unwrap().1.trim()).unwrap();
        assert!(log.contains(reason), "{misuse}\n{log}");
    }
}
