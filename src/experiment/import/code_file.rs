//! Information sets and reliability orders as other tools save them.
//!
//! A convention is taken from the experiment, from the file's own header, or from what the numbers
//! rule out. Where more than one reading is left, the error asks.

use super::text;
use crate::code::bit_reverse;
use crate::units::Position;
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct FileSpec {
    /// The file, relative to the experiment.
    pub path: String,
    /// What the indices, or the ones of a mask, stand for.
    holds: Option<Holds>,
    /// Whether indices start at 1, as in MATLAB.
    one_based: Option<bool>,
    /// Whether the binary digits of each index are reversed.
    bit_reversed: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Holds {
    Information,
    Frozen,
    BestFirst,
    WorstFirst,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Contents {
    Information(Vec<Position>),
    /// Best first.
    Order(Vec<Position>),
}

/// What is wrong, and the fix.
pub type Trouble = (String, String);

/// A number and where it stands, such as "line 3".
type Number = (usize, Place);

#[derive(Clone, Copy)]
struct Place(&'static str, usize);

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} {}", self.0, self.1)
    }
}

fn index(value: f64, shown: &str, place: Place) -> Result<Number, Trouble> {
    if value >= 0.0 && value.fract() == 0.0 && value < 1e15 {
        return Ok((value as usize, place));
    }
    Err((
        format!("{place}: `{shown}` is not an index"),
        "the file must hold whole numbers from 0 on, between spaces, commas, semicolons or lines"
            .into(),
    ))
}

fn npy_numbers(bytes: &[u8]) -> Result<Vec<Number>, Trouble> {
    let unreadable = |cause: String| {
        (
            format!("not a usable .npy file: {cause}"),
            "save one vector of integers, floats or booleans with numpy.save".to_owned(),
        )
    };
    let open = || npyz::NpyFile::new(bytes).map_err(|error| unreadable(error.to_string()));
    let shape = open()?.shape().to_vec();
    if shape.iter().filter(|&&length| length != 1).count() > 1
        || shape.iter().any(|&length| length > bytes.len() as u64)
    {
        return Err(unreadable(format!("its shape is {shape:?}")));
    }
    macro_rules! read_as {
        ($($type:ty => $convert:expr),*) => {
            $(if let Ok(data) = open()?.data::<$type>() {
                let values = data.collect::<Result<Vec<_>, _>>().map_err(|error| unreadable(error.to_string()))?;
                let number = |(entry, value): (usize, f64)| index(value, &value.to_string(), Place("entry", entry));
                return values.into_iter().map($convert).enumerate().map(number).collect();
            })*
        };
    }
    read_as!(i64 => |v| v as f64, u64 => |v| v as f64, i32 => f64::from, u32 => f64::from, i16 => f64::from, u16 => f64::from,
        i8 => f64::from, u8 => f64::from, f64 => f64::from, f32 => f64::from, bool => f64::from);
    Err(unreadable(format!("its type is {}", open()?.dtype().descr())))
}

impl FileSpec {
    /// Takes from a `polarlab:` comment what the experiment does not say.
    fn take_header(&mut self, comment: &str) {
        for pair in comment.trim().strip_prefix("polarlab:").unwrap_or("").split_whitespace() {
            match pair.split_once('=') {
                Some(("holds", holds)) => {
                    self.holds = self.holds.or(serde_json::from_value(holds.into()).ok())
                }
                Some(("one_based", flag)) => self.one_based = self.one_based.or(flag.parse().ok()),
                Some(("bit_reversed", flag)) => {
                    self.bit_reversed = self.bit_reversed.or(flag.parse().ok())
                }
                _ => {}
            }
        }
    }

    fn text_numbers(&mut self, text: &str) -> Result<Vec<Number>, Trouble> {
        let mut words = Vec::new();
        for (line, content) in text.replace("//", "#").lines().enumerate() {
            let (content, comment) = content.split_once(['#', '%']).unwrap_or((content, ""));
            self.take_header(comment);
            // `A = [...]` as MATLAB and Python write it.
            let content = content.split_once('=').map_or(content, |(_, values)| values);
            let content =
                content.replace("...", " ").replace("np.array", " ").replace("array(", " ");
            let separators = |c: char| c.is_whitespace() || ",;|[](){}\"'".contains(c);
            words.extend(
                content
                    .split(separators)
                    .filter(|word| !word.is_empty())
                    .map(|word| (word.to_owned(), Place("line", line + 1))),
            );
        }
        let value = |word: &str| match word.to_lowercase().as_str() {
            "true" => Some(1.0),
            "false" => Some(0.0),
            word => word.parse::<f64>().ok().filter(|value| value.is_finite()),
        };
        // AFF3CT: the length, a channel's name, sigma, then the order.
        if let [(length, _), (channel, _), _, order @ ..] = &words[..]
            && value(channel).is_none()
            && let Ok(length) = length.parse::<usize>()
        {
            if length != order.len() {
                return Err((
                    format!(
                        "its first line announces {length} indices, and {} follow",
                        order.len()
                    ),
                    "the file may be cut short; save it again".into(),
                ));
            }
            self.take_header("polarlab: holds=best-first one_based=false bit_reversed=false");
            words.drain(..3);
        }
        // A header is any first lines that start with a word and are not mostly numbers.
        while let Some(&(_, Place(_, line))) = words.first() {
            let own = &words[..words.partition_point(|(_, place)| place.1 == line)];
            let numbers = own.iter().filter(|(word, _)| value(word).is_some()).count();
            let starts_with_word =
                value(&own[0].0).is_none() && own[0].0.starts_with(char::is_alphabetic);
            if !starts_with_word || 3 * numbers > 2 * own.len() {
                break;
            }
            words.drain(..own.len());
        }
        words.iter().map(|(word, place)| index(value(word).unwrap_or(-1.0), word, *place)).collect()
    }

    /// Reads the file for a code of length `n` with `count` information positions.
    pub fn read(mut self, bytes: &[u8], n: usize, count: usize) -> Result<Contents, Trouble> {
        let mut numbers = match bytes.starts_with(b"\x93NUMPY") {
            true => npy_numbers(bytes)?,
            false => self.text_numbers(
                &text::decode(bytes)
                    .map_err(|cause| (cause, "a code file is text or .npy".to_owned()))?,
            )?,
        };
        if numbers.is_empty() && count < n {
            return Err(("it holds no numbers".into(), "list indices or a mask".into()));
        }
        let is_mask = numbers.len() > 2 && numbers.iter().all(|&(value, _)| value <= 1);
        if is_mask {
            if numbers.len() != n {
                return Err((
                    format!("the mask has {} entries, and n is {n}", numbers.len()),
                    "give one entry for each position".into(),
                ));
            }
            numbers = numbers
                .iter()
                .enumerate()
                .filter(|(_, entry)| entry.0 == 1)
                .map(|(at, entry)| (at, entry.1))
                .collect();
            self.one_based = Some(false);
        }
        let has = |wanted: usize| numbers.iter().any(|&(value, _)| value == wanted);
        let ask = |question: &str, answers: &str| {
            (
                format!("the file does not say {question}"),
                format!("add {answers} to the construction"),
            )
        };
        let holds = match self.holds {
            Some(holds) => holds,
            None if numbers.len() >= n && !is_mask => {
                return Err(ask(
                    "which way its order runs",
                    "holds = \"best-first\" or \"worst-first\"",
                ));
            }
            None if numbers.len() + count == n && numbers.len() != count => Holds::Frozen,
            // The last position is the best of any polar code and the first is the worst, so a
            // list with the one and without the other is no frozen set.
            None if numbers.len() + count != n
                || !is_mask && (has(n - 1) || has(n)) && !has(0) && !has(1) =>
            {
                Holds::Information
            }
            None => {
                return Err(ask(
                    "whether these are the information or the frozen positions",
                    "holds = \"information\" or \"frozen\"",
                ));
            }
        };
        let ordered = matches!(holds, Holds::BestFirst | Holds::WorstFirst);
        let length = if ordered { numbers.len().next_power_of_two().max(n) } else { n };
        let one_based = match self.one_based {
            Some(one_based) => one_based,
            None if has(0) || holds == Holds::Information && has(n - 1) && !has(n) => false,
            None if ordered && has(length) => true,
            None if has(n) => {
                return Err((
                    format!("index {n} is out of range for n = {n}, if indices start at 0"),
                    "if they start at 1, add one_based = true to the construction".into(),
                ));
            }
            None => {
                return Err(ask("whether indices start at 0 or at 1", "one_based = false or true"));
            }
        };
        let mut positions = positions(&numbers, length, one_based)?;
        let expected = if ordered {
            length
        } else if holds == Holds::Frozen {
            n.saturating_sub(count)
        } else {
            count
        };
        if positions.len() != expected {
            let mut listed = vec![false; length];
            positions.iter().for_each(|&at| listed[at] = true);
            let absent = listed.iter().position(|listed| !listed).filter(|_| ordered);
            let missing = absent.map_or(String::new(), |at| {
                format!("; index {} is missing", at + usize::from(one_based))
            });
            let end = numbers.last().map_or(String::new(), |(_, place)| format!(" up to {place}"));
            return Err((
                format!(
                    "it has {} indices{end}, and the code needs {expected}{missing}",
                    positions.len()
                ),
                "check `n`, `k` and `holds`; a CRC's positions count too".into(),
            ));
        }
        match holds {
            Holds::WorstFirst => positions.reverse(),
            Holds::Frozen => {
                positions.sort_unstable();
                positions = (0..n).filter(|at| positions.binary_search(at).is_err()).collect();
            }
            Holds::Information | Holds::BestFirst => {}
        }
        let reversed: Vec<_> = positions.iter().map(|&at| bit_reverse(at, length)).collect();
        let best = if ordered { length / 2 } else { count };
        let positions = match self.bit_reversed {
            Some(true) => reversed,
            None if disorder(&reversed[..best]) < disorder(&positions[..best]) => {
                return Err((
                    "its indices look bit-reversed".into(),
                    "add bit_reversed = true or false to the construction".into(),
                ));
            }
            _ => positions,
        };
        Ok(if ordered { Contents::Order(positions) } else { Contents::Information(positions) })
    }
}

fn positions(numbers: &[Number], length: usize, one_based: bool) -> Result<Vec<Position>, Trouble> {
    let (first, mut seen) = (usize::from(one_based), vec![None; length]);
    let position = |&(value, place): &Number| {
        let Some(at) = value.checked_sub(first).filter(|&at| at < length) else {
            return Err((
                format!("{place}: index {value} is out of range"),
                format!("indices run from {first} to {}", length - 1 + first),
            ));
        };
        match seen[at].replace(place) {
            Some(earlier) => Err((
                format!("{place}: index {value} is repeated from {earlier}"),
                "list each index once".into(),
            )),
            None => Ok(at),
        }
    };
    numbers.iter().map(position).collect()
}

/// How often moving a one of an information index up by a digit leads to a frozen position. In
/// natural order that always gives a better channel, so a good code has few such pairs.
fn disorder(information: &[Position]) -> usize {
    let set: std::collections::HashSet<_> = information.iter().copied().collect();
    let digits = information.iter().max().map_or(0, |last| last.max(&1).ilog2());
    let raised = |&at: &Position| {
        (0..digits).filter(move |digit| at >> digit & 3 == 1).map(move |digit| at + (1 << digit))
    };
    information.iter().flat_map(raised).filter(|above| !set.contains(above)).count()
}
