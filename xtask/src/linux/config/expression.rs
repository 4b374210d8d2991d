//! Kconfig's expressions, such as `!OF || GPIOLIB`.

use std::iter::Peekable;
use std::vec::IntoIter;

use super::file::Values;

/// Kconfig's logic has three values. `&&` takes the lesser, and `||` the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tristate {
    No,
    Module,
    Yes,
}

impl Tristate {
    pub fn of(value: &str) -> Self {
        match value {
            "y" => Self::Yes,
            "m" => Self::Module,
            _ => Self::No,
        }
    }
}

/// The parts of an expression that must each hold: it is split at its outermost `&&`s.
pub fn conjuncts(expression: &str) -> Vec<&str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, pair) in expression.as_bytes().windows(2).enumerate() {
        match pair {
            [b'(', _] => depth += 1,
            [b')', _] => depth -= 1,
            b"||" if depth == 0 => return vec![expression.trim()],
            b"&&" if depth == 0 => {
                parts.push(expression[start..at].trim());
                start = at + 2;
            }
            _ => {}
        }
    }
    parts.push(expression[start..].trim());
    parts
}

/// `None` if it calls a macro, which Kconfig answers by running a program such as the compiler.
pub fn evaluate(expression: &str, values: &Values) -> Option<Tristate> {
    let tokens = tokens(expression).into_iter().peekable();
    (!expression.contains("$(")).then(|| Evaluator { tokens, values }.or())
}

fn tokens(mut text: &str) -> Vec<&str> {
    const PAIRS: [&str; 5] = ["&&", "||", "!=", "<=", ">="];
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let is_in_word = |it: char| it.is_alphanumeric() || "_-".contains(it);
        let length = match first {
            '"' => text[1..].find('"').map_or(text.len(), |end| end + 2),
            _ if is_in_word(first) => text.find(|it| !is_in_word(it)).unwrap_or(text.len()),
            _ if PAIRS.iter().any(|pair| text.starts_with(pair)) => 2,
            _ => first.len_utf8(),
        };
        let (token, rest) = text.split_at(length);
        tokens.extend((!first.is_whitespace()).then_some(token));
        text = rest;
    }
    tokens
}

struct Evaluator<'a> {
    tokens: Peekable<IntoIter<&'a str>>,
    values: &'a Values,
}

impl<'a> Evaluator<'a> {
    fn or(&mut self) -> Tristate {
        let left = self.and();
        if self.takes("||") { left.max(self.or()) } else { left }
    }

    fn and(&mut self) -> Tristate {
        let left = self.term();
        if self.takes("&&") { left.min(self.and()) } else { left }
    }

    fn term(&mut self) -> Tristate {
        if self.takes("!") {
            return [Tristate::Yes, Tristate::Module, Tristate::No][self.term() as usize];
        }
        if self.takes("(") {
            let inner = self.or();
            self.takes(")");
            return inner;
        }
        let left = self.operand();
        let is_comparison = |token: &&str| ["=", "!=", "<", "<=", ">", ">="].contains(token);
        let Some(comparison) = self.tokens.next_if(is_comparison) else {
            return Tristate::of(left);
        };
        let right = self.operand();
        let order = match (left.parse::<i64>(), right.parse()) {
            (Ok(left), Ok(right)) => left.cmp(&right),
            _ => left.cmp(right),
        };
        let holds = match comparison {
            "=" => order.is_eq(),
            "!=" => order.is_ne(),
            "<" => order.is_lt(),
            "<=" => order.is_le(),
            ">" => order.is_gt(),
            _ => order.is_ge(),
        };
        if holds { Tristate::Yes } else { Tristate::No }
    }

    /// A constant, or an option's value.
    fn operand(&mut self) -> &'a str {
        let token = self.tokens.next().unwrap_or("n");
        let is_constant = ["y", "m", "n"].contains(&token)
            || token.starts_with('"')
            || token.parse::<i64>().is_ok();
        (if is_constant { token } else { self.values.get(token) }).trim_matches('"')
    }

    fn takes(&mut self, token: &str) -> bool {
        self.tokens.next_if(|next| *next == token).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::super::file::{Kind, parse};
    use super::Tristate::{Module, No, Yes};
    use super::*;

    #[test]
    fn expressions_have_kconfigs_values() {
        let text = "CONFIG_A=y\nCONFIG_M=m\nCONFIG_GCC=120200\nCONFIG_8139=y";
        let values = parse(text, "".as_ref(), Kind::Fragment).unwrap().into_iter().collect();
        for (expression, value) in [
            ("!A || ABSENT", Some(No)),
            ("A && M", Some(Module)),
            ("A || ABSENT && ABSENT", Some(Yes)),
            ("!(A || M) && A", Some(No)),
            ("M=y || ABSENT != n", Some(No)),
            ("GCC >= 90000", Some(Yes)),
            ("$(cc-option,-x)", None),
        ] {
            assert_eq!(evaluate(expression, &values), value, "{expression}");
        }
    }

    #[test]
    fn only_an_outermost_and_splits_an_expression() {
        assert_eq!(conjuncts("A && (B || C && D) && !E"), ["A", "(B || C && D)", "!E"]);
        assert_eq!(conjuncts("A && B || C"), ["A && B || C"]);
    }
}
