//! Numbers and the names of columns as people read them.

/// Four digits at most, with an exponent for very small and very large numbers.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    match value.abs() {
        ..1e-300 => "0".into(),
        _ if value.fract() == 0.0 && value.abs() < 1e15 => value.to_string(),
        1e-2..1e6 => rounded.to_string(),
        _ => format!("{value:.2e}"),
    }
}

/// A column or a swept key as it is called within a sentence.
pub fn words(column: &str) -> String {
    let known = match column {
        "fer" => "FER",
        "ber" => "BER",
        "ebn0_db" => "Eb/N0 (dB)",
        "esn0_db" => "Es/N0 (dB)",
        "erasure" => "erasure probability",
        "crossover" => "crossover probability",
        "crc_bits" => "CRC bits",
        "sent" => "bits sent",
        "information" => "information positions",
        "count" => "codewords",
        "best" => "best score in the search",
        "fresh" => "score on fresh noise",
        "lowered_db" => "SNR lowered by (dB)",
        "lowered_best" => "best score at the lowered SNR",
        "missed" => "share of errors missed",
        "error_rate" => "bit error rate",
        "published_db" => "published SNR (dB)",
        "offset_db" => "our SNR − published (dB)",
        "complexity" => "complexity (SC passes)",
        "normalized" => "share of the longest time",
        "ml_errors" => "ML errors",
        "ml_lower_bound" => "ML lower bound",
        "meta_converse" => "meta-converse",
        "missing_from" => "codewords may be missing from weight",
        "rcu" => "RCU bound",
        other => return other.replace('_', " "),
    };
    known.into()
}

/// A column at the head of a table or beside an axis. Symbols, such as k, keep their case.
pub fn heading(column: &str) -> String {
    let mut text = words(column);
    if text.len() > 1
        && let Some(first) = text.get_mut(..1)
    {
        first.make_ascii_uppercase();
    }
    text
}

/// A channel's name, with the usual spelling of the channels and modulations in it.
pub fn channel_words(name: &str) -> String {
    let spell = |word: &str| match word {
        "awgn" | "bec" | "bsc" | "bpsk" | "qpsk" | "qam" => word.to_uppercase(),
        "16qam" | "64qam" | "256qam" => word.replace("qam", "-QAM"),
        "rayleigh" => "Rayleigh".into(),
        other => other.into(),
    };
    name.split('_').map(spell).collect::<Vec<_>>().join(" ")
}

#[test]
fn channels_are_spelled_as_in_print() {
    assert_eq!(channel_words("rayleigh_16qam"), "Rayleigh 16-QAM");
    assert_eq!(channel_words("awgn_half_rate"), "AWGN half rate");
}
