//! The names of things that a sweep expands: `scl[list=8]` is a member of the family `scl`.

use std::fmt;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Name {
    pub family: String,
    pub parameters: Vec<(String, f64)>,
}

impl Name {
    /// Text that does not end in well-formed parameters is a family's name.
    pub fn parse(text: &str) -> Self {
        let parameter = |pair: &str| {
            let (key, value) = pair.split_once('=')?;
            Some((key.trim().to_owned(), value.trim().parse().ok()?))
        };
        let member = || {
            let (family, parameters) = text.strip_suffix(']')?.rsplit_once('[')?;
            Some(Self {
                family: family.to_owned(),
                parameters: parameters.split(',').map(parameter).collect::<Option<_>>()?,
            })
        };
        member().unwrap_or_else(|| Self { family: text.to_owned(), parameters: Vec::new() })
    }

    pub fn with(&self, key: &str, value: f64) -> Self {
        let mut name = self.without(key);
        name.parameters.push((key.to_owned(), value));
        name
    }

    pub fn without(&self, key: &str) -> Self {
        Self {
            family: self.family.clone(),
            parameters: self.parameters.iter().filter(|(own, _)| own != key).cloned().collect(),
        }
    }

    pub fn parameter(&self, key: &str) -> Option<f64> {
        self.parameters.iter().find(|(own, _)| own == key).map(|&(_, value)| value)
    }

    /// Whether `member` is of this family and has at least these parameters.
    pub fn covers(&self, member: &Self) -> bool {
        self.family == member.family
            && self.parameters.iter().all(|parameter| member.parameters.contains(parameter))
    }

    /// The name with nothing in it that a file system could take for more than a file's name.
    pub fn file_stem(&self) -> String {
        let text = self.to_string().replace(']', "");
        let safe = |c: char| if c.is_ascii_alphanumeric() || "-_.".contains(c) { c } else { '-' };
        let stem: String = text.chars().map(safe).take(100).collect();
        Some(stem.trim_matches(['.', '-']))
            .filter(|stem| !stem.is_empty())
            .unwrap_or("code")
            .to_owned()
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.family)?;
        if !self.parameters.is_empty() {
            let pairs: Vec<_> =
                self.parameters.iter().map(|(key, value)| format!("{key}={value}")).collect();
            write!(f, "[{}]", pairs.join(","))?;
        }
        Ok(())
    }
}
