//! The lists in plain text: bare numbers, AFF3CT's `.pc`, and arrays as MATLAB, Python and C write
//! or print them.

use super::list::{Entry, EntryPlace, NumberList, number};
use super::unpack::is_packed;
use crate::code::MAX_LENGTH;
use crate::outcome::{Trouble, refuse};
use crate::text::error_value_in;

#[derive(Default)]
pub struct Listing {
    pub lists: Vec<NumberList>,
    /// What the file says of its own conventions, each like `holds=frozen`.
    pub declarations: Vec<String>,
    /// Whether it has the dots that NumPy prints in place of the middle of a long array.
    pub is_abbreviated: bool,
}

#[derive(Clone, Debug, PartialEq)]
enum Token {
    Word(String),
    Open,
    Close,
    /// `=` or `:`.
    Assign(char),
}

fn words(tokens: &[Token]) -> impl Iterator<Item = &str> {
    tokens.iter().filter_map(|token| match token {
        Token::Word(word) => Some(word.as_str()),
        _ => None,
    })
}

/// Each line without its comments. The declarations in them go to `listing`.
fn uncommented_lines(text: &str, listing: &mut Listing) -> Vec<String> {
    let mut lines = Vec::new();
    let mut in_block = false;
    for mut rest in text.lines() {
        let mut line = String::new();
        while !rest.is_empty() {
            if in_block {
                let after = rest.split_once("*/").map(|(_, after)| after);
                (in_block, rest) = (after.is_none(), after.unwrap_or(""));
                continue;
            }
            let opens_comment = |&(at, c): &(usize, char)| {
                "#%".contains(c) || rest[at..].starts_with("//") || rest[at..].starts_with("/*")
            };
            let start = rest.char_indices().find(opens_comment).map_or(rest.len(), |(at, _)| at);
            let (content, comment) = rest.split_at(start);
            line.extend([content, " "]);
            (in_block, rest) =
                (comment.starts_with("/*"), comment.strip_prefix("/*").unwrap_or(""));
            let declared = comment.trim_start_matches(['#', '%', '/', ' ', '\t']);
            let declared = declared.strip_prefix("polarlab:").unwrap_or("");
            listing.declarations.extend(declared.split_whitespace().map(str::to_owned));
        }
        lines.push(line);
    }
    lines
}

/// Whether a call of this function leaves the numbers as they are.
fn only_wraps(function: &str) -> bool {
    let name = function.rsplit('.').next().unwrap_or("").to_lowercase();
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
    let wrappers = "array asarray tensor constant matrix list set tuple c vec! \
                    logical bool double single float int uint";
    wrappers.split(' ').any(|wrapper| wrapper == name)
}

/// The line without the `dtype=int32` and the like of a printed array.
fn without_keyword_arguments(line: &str) -> String {
    let mut line = line.replace("numpy=", " ");
    for keyword in ["dtype=", "dtype =", "shape=", "device=", ".astype"] {
        if let Some((before, value)) = line.split_once(keyword) {
            let end = match value.starts_with('(') {
                true => value.find(')').map(|at| at + 1),
                false => value.find([',', ')']),
            };
            line = format!("{before} {}", &value[end.unwrap_or(value.len())..]);
        }
    }
    line
}

fn tokenize(line: &str) -> Vec<Token> {
    let line = without_keyword_arguments(line).replace("...", " ").replace(".'", " ");
    let mut tokens = Vec::new();
    let mut word = String::new();
    let mut characters = line.chars().chain([' ']).peekable();
    while let Some(c) = characters.next() {
        let within_range = word.ends_with(|c: char| c.is_ascii_digit())
            && word.starts_with(|c: char| c.is_ascii_digit())
            && characters.peek().is_some_and(char::is_ascii_digit);
        let token = match c {
            '[' | '(' | '{' => Some(Token::Open),
            ']' | ')' | '}' => Some(Token::Close),
            '=' | ':' if c == '=' || !within_range => Some(Token::Assign(c)),
            _ if c.is_whitespace() || ",;|&\\\"'".contains(c) => None,
            _ => {
                word.push(c);
                continue;
            }
        };
        let word = std::mem::take(&mut word);
        let is_wrapper = token == Some(Token::Open) && only_wraps(&word);
        tokens.extend((!word.is_empty() && !is_wrapper).then_some(Token::Word(word)));
        tokens.extend(token);
    }
    tokens
}

/// MATLAB's `first:last`.
fn range(word: &str) -> Option<std::ops::RangeInclusive<usize>> {
    let (first, last) = word.split_once(':')?;
    Some(first.parse().ok()?..=last.parse().ok().filter(|&last| last <= MAX_LENGTH)?)
}

/// Takes a `+ 1` or a `- 1` from the end of a list. The numbers before `+ 1` count from 0, and
/// those before `- 1` from 1.
fn take_offset(line: &str) -> (&str, Option<bool>) {
    let Some(end) = line.rfind([']', ')', '}']) else { return (line, None) };
    match line[end + 1..].replace([' ', '\t', ';', '\''], "").as_str() {
        "+1" => (&line[..=end], Some(false)),
        "-1" => (&line[..=end], Some(true)),
        _ => (line, None),
    }
}

/// The order in a `.pc`, whose first lines are the length, a channel's name and sigma. Some files
/// lack the length.
fn aff3ct_order(lines: &[String]) -> Result<Option<NumberList>, Trouble> {
    let mut entries = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let place = EntryPlace("line", index + 1);
        entries.extend(words(&tokenize(line)).map(|word| Entry { text: word.into(), place }));
    }
    let is_name =
        |entry: &Entry| entry.number().is_none() && entry.text.chars().all(char::is_alphabetic);
    let is_sigma = |entry: &Entry| entry.number().is_some() || entry.text == "*";
    let is_channel = |entry: &Entry| {
        ["awgn", "bec", "bsc", "rayleigh"].contains(&entry.text.to_lowercase().as_str())
    };
    let order = match &entries[..] {
        [length, channel, sigma, order @ ..]
            if let Ok(length) = length.text.parse::<usize>()
                && (is_channel(channel) || is_name(channel) && length == order.len())
                && (is_sigma(sigma) || length == order.len()) =>
        {
            if length != order.len() {
                let cause = format!(
                    "its first line announces {length} indices, and {} follow",
                    order.len()
                );
                return refuse(cause, "the file may be cut short; save it again");
            }
            order
        }
        [channel, sigma, order @ ..]
            if is_channel(channel)
                && is_sigma(sigma)
                && order.len().is_power_of_two()
                && (sigma.index().is_none() || sigma.place != order[0].place) =>
        {
            order
        }
        _ => return Ok(None),
    };
    Ok(Some(NumberList { entries: order.to_vec(), ..NumberList::default() }))
}

/// Sorts the words of one line after another into lists.
struct ListBuilder {
    /// The length of the code, by which a packed mask is told from a word.
    n: usize,
    lists: Vec<NumberList>,
    /// The list that the next numbers belong to, and how many of its brackets are open.
    current: usize,
    open_brackets: usize,
}

impl ListBuilder {
    fn is_value(&self, word: &str) -> bool {
        number(word).is_some() || range(word).is_some() || is_packed(word, self.n)
    }

    fn are_mostly_values<'a>(&self, words: impl Iterator<Item = &'a str>) -> bool {
        let values: Vec<_> = words.map(|word| self.is_value(word)).collect();
        3 * values.iter().filter(|&&is_value| is_value).count() > 2 * values.len()
    }

    /// Whether a line is a title, a header, a rule or a footer.
    fn is_prose(&self, tokens: &[Token]) -> bool {
        let Some(first) = words(tokens).next() else { return false };
        // MATLAB announces an array as in `1×8 logical array`.
        let is_size = first.split_once(['×', 'x']).is_some_and(|(rows, _)| rows == "1");
        let is_rule = !words(tokens).any(|word| word.contains(char::is_alphanumeric));
        let may_be_damaged =
            first.contains(|c: char| c.is_ascii_digit()) || first.eq_ignore_ascii_case("nan");
        let within_list = !self.lists[self.current].entries.is_empty();
        let starts_with_word =
            first.starts_with(char::is_alphabetic) && !(within_list && may_be_damaged);
        is_size || is_rule || starts_with_word && !self.are_mostly_values(words(tokens))
    }

    /// The name before the `=` or `:` at `sign`, and where it starts. Subscripts are no part of it.
    fn name_before(&self, tokens: &[Token], sign: usize) -> Option<(usize, String)> {
        let mut end = sign;
        let mut depth = 0usize;
        while end > 0 && (depth > 0 || tokens[end - 1] == Token::Close) {
            end -= 1;
            depth += usize::from(tokens[end] == Token::Close);
            depth -= usize::from(tokens[end] == Token::Open);
        }
        let is_name = |token: &&Token| matches!(token, Token::Word(word) if number(word).is_none() && word.contains(char::is_alphabetic));
        let start = end - tokens[..end].iter().rev().take_while(is_name).count();
        let phrase: Vec<_> = words(&tokens[start..end]).collect();
        // Before `=`, the other words are a type.
        let last = (*phrase.last()?).to_owned();
        Some((start, if tokens[sign] == Token::Assign('=') { last } else { phrase.join(" ") }))
    }

    fn switch_to(&mut self, name: &str) {
        let known = self.lists.iter().position(|list| list.name == name);
        (self.current, self.open_brackets) = (known.unwrap_or(self.lists.len()), 0);
        if known.is_none() {
            self.lists.push(NumberList { name: name.to_owned(), ..NumberList::default() });
        }
    }

    fn extend(&mut self, tokens: &[Token], place: EntryPlace) {
        let entries = &mut self.lists[self.current].entries;
        for token in tokens {
            match token {
                Token::Open => self.open_brackets += 1,
                Token::Close => self.open_brackets = self.open_brackets.saturating_sub(1),
                Token::Word(word) => match range(word).filter(|_| entries.len() < MAX_LENGTH) {
                    Some(range) => {
                        entries.extend(range.map(|at| Entry { text: at.to_string(), place }))
                    }
                    None => entries.push(Entry { text: word.clone(), place }),
                },
                Token::Assign(_) => {}
            }
        }
    }

    fn add_line(&mut self, line: &str, place: EntryPlace) {
        // YAML starts each item of a list with a dash.
        let (line, one_based) = take_offset(line.trim_start().strip_prefix("- ").unwrap_or(line));
        let tokens = tokenize(line);
        let signs = (0..tokens.len()).filter(|&at| matches!(tokens[at], Token::Assign(_)));
        let mut start = 0;
        let mut assigned = false;
        for sign in signs.take(MAX_LISTS) {
            let Some((name_start, name)) = self.name_before(&tokens, sign) else { continue };
            let before = &tokens[start..name_start.max(start)];
            if assigned || words(before).next().is_some_and(|word| self.is_value(word)) {
                self.extend(before, place);
            }
            self.switch_to(&name);
            (start, assigned) = (sign + 1, true);
        }
        let rest = &tokens[start..];
        if !assigned && self.is_prose(rest) {
            return;
        }
        self.extend(rest, place);
        let list = &mut self.lists[self.current];
        list.one_based = one_based.or(list.one_based);
        let count = words(rest).count();
        let is_closed = rest.contains(&Token::Close) && self.open_brackets == 0;
        let is_parameter =
            count < 3 && self.open_brackets == 0 || !self.are_mostly_values(words(rest));
        if is_closed || assigned && count > 0 && is_parameter {
            self.switch_to("");
        }
    }
}

/// The most names that a file may assign to.
const MAX_LISTS: usize = 1000;

/// The lists in the text of a file for a code of length `n`.
pub fn read(text: &str, n: usize) -> Result<Listing, Trouble> {
    if let Some((index, error)) =
        text.lines().enumerate().find_map(|(index, line)| Some((index, error_value_in(line)?)))
    {
        let cause = format!("line {}: `{error}` is a spreadsheet's error value", index + 1);
        return refuse(cause, "mend the cell, and export the sheet again");
    }
    let mut listing = Listing::default();
    let lines = uncommented_lines(text, &mut listing);
    if let Some(order) = aff3ct_order(&lines)? {
        let conventions = ["holds=best-first", "one_based=false", "bit_reversed=false"];
        listing.declarations.extend(conventions.map(str::to_owned));
        listing.lists.push(order);
        return Ok(listing);
    }
    let goes_on =
        |line: &String| line.split_once("...").is_some_and(|(_, rest)| !rest.trim().is_empty());
    listing.is_abbreviated = lines.iter().any(goes_on);
    let mut builder =
        ListBuilder { n, lists: vec![NumberList::default()], current: 0, open_brackets: 0 };
    // A dump of bytes, such as `FE E8`, looks like words.
    let digits: String = lines.iter().flat_map(|line| line.split_whitespace()).collect();
    let is_dump = 4 * digits.len() == n && digits.chars().all(|c| c.is_ascii_hexdigit());
    for (index, line) in lines.iter().enumerate() {
        match EntryPlace("line", index + 1) {
            place if is_dump => builder.extend(&tokenize(line), place),
            place => builder.add_line(line, place),
        }
        if builder.lists.len() > MAX_LISTS {
            return refuse(
                format!("it names more than {MAX_LISTS} lists"),
                "keep the code's alone",
            );
        }
    }
    let holds_numbers = |list: &NumberList| {
        let mut words = list.entries.iter().map(|entry| entry.text.as_str());
        list.name.is_empty() && !list.entries.is_empty() || words.any(|word| builder.is_value(word))
    };
    listing.lists = builder.lists.iter().filter(|list| holds_numbers(list)).cloned().collect();
    Ok(listing)
}
