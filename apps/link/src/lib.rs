//! Two boards. With `role=asker`, a 1 kHz loop asks a question every 100 ms, and never waits for the
//! answer. With `role=answerer`, each question wakes a task that answers it.
//!
//! Each side writes FIFO 2 and reads FIFO 3, a word at a time. Linux's `nc` carries the bytes: see
//! `examples/linux/asker.sh` and `answerer.sh`.
#![no_std]
#![forbid(unsafe_code)]

use rtos_api::prelude::*;

rtos_api::app!(start);

const JOBS_PER_QUESTION: u64 = 100;

fn start() -> Result<()> {
    let (output, input) = (Fifo::create(2, 64)?, Fifo::create(3, 64)?);
    match system::parameter("role") {
        Some("asker") => {
            Task::new("control").period(1.millis()).spawn(move || control(output))?;
            Task::new("listener").spawn(move || listen(input).unwrap())?;
        }
        Some("answerer") => {
            _ = Task::new("answerer").spawn(move || answer(input, output).unwrap())?
        }
        _ => {
            log::error!("give role=asker or role=answerer");
            return Err(Error::BadArgument);
        }
    }
    Ok(())
}

fn control(questions: Fifo) {
    loop {
        let job = task::job().number;
        if job.is_multiple_of(JOBS_PER_QUESTION) {
            // With the link down the FIFO fills, and then refuses the question and counts it.
            let _refused = questions.write(&((job / JOBS_PER_QUESTION) as u32).to_le_bytes());
        }
        task::wait_next_period();
    }
}

fn listen(answers: Fifo) -> Result<()> {
    loop {
        let (question, square) = (next_word(answers)?, next_word(answers)?);
        log::info!("the other board says that {question} squared is {square}");
    }
}

fn answer(questions: Fifo, answers: Fifo) -> Result<()> {
    loop {
        let question = next_word(questions)?;
        let _refused = answers.write(
            [question, question.wrapping_mul(question)].map(u32::to_le_bytes).as_flattened(),
        );
    }
}

/// TCP may deliver a word in pieces. If the link breaks in mid-word, the pieces are discarded.
fn next_word(input: Fifo) -> Result<u32> {
    let (mut word, mut length) = ([0; 4], 0);
    while length < word.len() {
        length = match input.read(&mut word[length..])? {
            0 => 0,
            bytes => length + bytes,
        };
    }
    Ok(u32::from_le_bytes(word))
}
