//! A limit on the work of an analysis. Exact answers can take as long as a hyperperiod.

/// What the caller wants to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The tightest bound.
    Bound,
    /// Only whether every deadline is met, which is far quicker to find.
    Verdict,
}

/// A goal, and an allowance of *terms*. A term is one task's part in one sum: about a division.
#[derive(Debug)]
pub struct Search {
    goal: Goal,
    terms: u64,
    /// Terms used on credit beyond the allowance. The search that gave out a share pays its debt.
    debt: u64,
}

impl Search {
    /// A search that may work out this many terms.
    pub fn new(goal: Goal, terms: u64) -> Self {
        Self { goal, terms, debt: 0 }
    }

    /// The goal that the search was made with.
    pub fn goal(&self) -> Goal {
        self.goal
    }

    /// Takes terms from the allowance. `None` if that used it up.
    pub fn spend(&mut self, terms: usize) -> Option<()> {
        self.terms = self.terms.saturating_sub(terms as u64);
        (self.terms > 0).then_some(())
    }

    /// Runs `part` with 1/`shares` of the remaining terms, and takes back those that it leaves.
    pub fn share<T>(&mut self, shares: usize, part: impl FnOnce(&mut Self) -> T) -> T {
        let mut share = Self::new(self.goal, self.terms / shares.max(1) as u64);
        self.terms -= share.terms;
        let result = part(&mut share);
        self.terms += share.terms;
        self.pay(share.debt);
        result
    }

    /// Runs `part` for a verdict with `terms` terms, however few remain, and then pays for those used.
    pub fn on_credit<T>(&mut self, terms: u64, part: impl FnOnce(&mut Self) -> T) -> T {
        let mut credit = Self::new(Goal::Verdict, terms);
        let result = part(&mut credit);
        self.pay(terms - credit.terms);
        result
    }

    fn pay(&mut self, terms: u64) {
        self.debt += terms.saturating_sub(self.terms);
        self.terms = self.terms.saturating_sub(terms);
    }

    /// Iterates `instant = work(instant)` from `start`, where `work` is a sum over `tasks` tasks.
    /// If the allowance runs out or `give_up_after` is passed, the error is a lower bound.
    #[inline(never)]
    pub(crate) fn fixed_point(
        &mut self,
        tasks: usize,
        start: u64,
        give_up_after: u64,
        work: &dyn Fn(u64) -> u64,
    ) -> Result<u64, u64> {
        /// What a round costs beside its sum.
        const ROUND: usize = 2;

        let mut instant = start.max(1);
        loop {
            let asked = work(instant);
            let is_spent = self.spend(tasks + ROUND).is_none();
            if is_spent || asked > give_up_after || asked == u64::MAX {
                return Err(asked);
            } else if asked <= instant {
                return Ok(asked);
            }
            instant = asked;
        }
    }
}
