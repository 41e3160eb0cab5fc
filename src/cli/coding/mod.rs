//! `polarlab encode` and `polarlab decode`.

mod frame_kind;
mod npy_frames;
pub mod prepare;
mod streams;
mod text_frames;

use super::args::{Coding, Decoding};
use super::progress::Progress;
use super::{CommandError, tell};
use crate::batch::{Receiver, Transmitter};
use crate::experiment::{Experiment, Overrides};
use crate::simulate::{Threads, Workers};
use frame_kind::{FrameKind, Width};
use prepare::Preparation;
use rayon::prelude::*;
use std::sync::Arc;
use streams::{Batch, BitSink, FrameSource};

impl Coding {
    fn load(&self) -> Result<(Experiment, Arc<dyn Workers>), CommandError> {
        if self
            .out
            .extension()
            .is_some_and(|extension| ["npy", "txt", "csv"].iter().any(|data| extension == *data))
        {
            return Err(CommandError::Input(
                "--out is a folder of results; for the file to write, use --output".into(),
            ));
        }
        let overrides = Overrides { profile: self.profile.clone(), sets: self.sets.clone() };
        let experiment = Experiment::load(&self.file, &overrides)?;
        experiment.warnings().for_each(|warning| tell(&format!("warning: {warning}")));
        Ok((experiment, Arc::new(self.machine.threads()?)))
    }

    fn prepare<T>(
        &self,
        experiment: &Experiment,
        workers: &Arc<dyn Workers>,
        build: impl FnOnce(Preparation) -> T,
    ) -> T {
        build(Preparation {
            experiment,
            out: &self.out,
            workers,
            observer: &|stages| Arc::new(Progress::new(stages)),
            warn: Arc::new(|warning| tell(&format!("warning: {warning}"))),
        })
    }

    fn create_output(&self, width: Width) -> Result<BitSink, CommandError> {
        BitSink::create(
            self.output.as_deref(),
            Some(width.values),
            &[self.input.as_deref(), Some(&self.file)],
        )
    }
}

/// Does `work` on batches of `frames`, one on each thread, and hands the results to `take` in
/// their order, until it returns false.
fn stream<K: FrameKind, T: Send>(
    mut source: FrameSource,
    frames: usize,
    threads: &Threads,
    work: impl Fn(&mut Batch<K>) -> Result<T, String> + Sync,
    mut take: impl FnMut(&Batch<K>, T) -> Result<bool, CommandError> + Send,
) -> Result<(), CommandError> {
    let name = source.name.clone();
    let bad_input = |cause| CommandError::Input(format!("{name}: {cause}"));
    let mut batches: Vec<_> = (0..threads.width()).map(|_| source.empty_batch()).collect();
    threads.pool.install(|| {
        loop {
            let mut filled = 0;
            let mut has_more = Ok(true);
            while filled < batches.len() && has_more == Ok(true) {
                has_more = source.fill(&mut batches[filled], frames);
                filled += usize::from(has_more == Ok(true));
            }
            let results: Vec<_> = batches[..filled]
                .par_iter_mut()
                .map(|batch| batch.parse().and_then(|()| work(batch)))
                .collect();
            for (batch, result) in batches.iter().zip(results) {
                if !take(batch, result.map_err(bad_input)?)? {
                    return Ok(());
                }
            }
            if !has_more.map_err(bad_input)? {
                return Ok(());
            }
        }
    })
}

pub fn encode(arguments: &Coding) -> Result<(), CommandError> {
    let (experiment, workers) = arguments.load()?;
    let code = experiment.choose_code(arguments.code.as_deref())?;
    let _plugins = experiment.allow_decoding(None, arguments.machine.consent())?;
    let code = arguments.prepare(&experiment, &workers, |preparation| preparation.code(code))?;
    let transmitter = Transmitter::new(&code.0, workers.local().simd);
    let source = FrameSource::open::<u8>(arguments.input.as_deref(), Width::of_message(&code))?;
    let mut output = arguments.create_output(Width::of_word(&code))?;
    stream(
        source,
        transmitter.batch_frames(),
        workers.local(),
        |batch| Ok(transmitter.encode(&batch.values)),
        |_, words| output.write(&words).map(|()| !output.is_closed),
    )?;
    output.finish()
}

pub fn decode(arguments: &Decoding) -> Result<(), CommandError> {
    let Decoding { common, negate, .. } = arguments;
    let (experiment, workers) = common.load()?;
    let code = experiment.choose_code(common.code.as_deref())?;
    let decoder = experiment.choose_decoder(arguments.decoder.as_deref())?;
    let _plugins = experiment.allow_decoding(Some(decoder), common.machine.consent())?;
    let code_name = experiment.code_name(code);
    let decoder_name = &experiment.decoders[decoder].name;
    let has_crc = experiment.origin(code).shape.crc.is_some();
    if arguments.crc.is_some() && !has_crc {
        return Err(CommandError::Input(format!(
            "--crc has nothing to report: `{code_name}` has no CRC"
        )));
    } else if arguments.crc.as_deref() == Some("-".as_ref())
        && common.output.as_deref().is_none_or(|path| path == "-")
    {
        return Err(CommandError::Input(
            "--crc and the messages cannot both go to standard output".into(),
        ));
    }
    let (code, decoder) = common.prepare(&experiment, &workers, |preparation| {
        preparation.code(code).and_then(|code| Ok((code, preparation.decoder(decoder)?)))
    })?;
    let receiver = Receiver::new(&decoder.for_code(&code).0, &code.0, workers.local().simd)
        .map_err(|refusal| {
            CommandError::Input(format!(
                "the decoder `{decoder_name}` cannot decode `{code_name}`: {refusal}"
            ))
        })?;

    let source = FrameSource::open::<f32>(common.input.as_deref(), Width::of_word(&code))?;
    let mut output = common.create_output(Width::of_message(&code))?;
    let in_use = [common.input.as_deref(), common.output.as_deref(), Some(&common.file)];
    let mut crc_report = arguments
        .crc
        .as_deref()
        .map(|path| BitSink::create(Some(path), None, &in_use))
        .transpose()?;
    let decode_batch = |batch: &mut Batch<f32>| {
        if *negate {
            batch.values.iter_mut().for_each(|llr| *llr = -*llr);
        }
        receiver.decode(&batch.values).ok_or_else(|| {
            let index = batch.values.iter().position(|llr| llr.is_nan()).unwrap_or(0);
            format!("{}: NaN is not an LLR", batch.place(index))
        })
    };
    let mut frames = 0;
    let mut held = 0;
    stream(source, receiver.batch_frames(), workers.local(), decode_batch, |batch, decisions| {
        if frames == 0 {
            let remedy = if *negate { "leave out --negate" } else { "add --negate" };
            let suspicion = receiver.suspicion(&batch.values, &decisions, remedy);
            suspicion.inspect(|suspicion| tell(&format!("warning: {suspicion}")));
        }
        frames += decisions.crc_holds.len();
        held += decisions.crc_holds.iter().filter(|&&holds| holds == 1).count();
        crc_report.iter_mut().try_for_each(|report| report.write(&decisions.crc_holds))?;
        output.write(&decisions.messages).map(|()| !output.is_closed)
    })?;
    if held < frames {
        tell(&format!("note: the CRC fails in {} of {frames} frames", frames - held));
    }
    output.finish().and_then(|()| crc_report.map_or(Ok(()), BitSink::finish))
}
