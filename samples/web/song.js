import { byId, notify } from './page.js';

const BAR_PIXELS = 6;

let worker;
let context;
let song;

export function closeSong() {
  worker?.terminate();
  stop();
  song = undefined;
  byId('song').hidden = true;
}

/** Decodes in a worker, so that a long file never holds the page up. */
export async function showSong(file, name = file.name) {
  closeSong();
  worker = new Worker(new URL('song-worker.js', import.meta.url), { type: 'module' });
  worker.postMessage({ file, bars: byId('waveform').width / BAR_PIXELS });
  const { data } = await new Promise((resolve, reject) =>
    Object.assign(worker, { onmessage: resolve, onerror: reject }),
  );
  if (data.error) throw new Error(data.error);

  const { info, planes, peaks } = data;
  const buffer = new AudioBuffer({
    length: Math.max(info.samples, 1),
    sampleRate: info.sampleRate,
    numberOfChannels: info.channels,
  });
  planes.forEach((plane, channel) => buffer.copyToChannel(plane, channel));
  song = { buffer, peaks, position: 0 };
  describe(info, name);
  draw();
}

function describe({ tags, duration, sampleRate, channels, bitrate, codec, warnings }, name) {
  const time = `${Math.floor(duration / 60)}:${String(Math.floor(duration % 60)).padStart(2, '0')}`;
  const format = [
    time,
    `${sampleRate / 1000} kHz`,
    ['mono', 'stereo'][channels - 1] ?? `${channels} channels`,
    `${bitrate} kbit/s ${codec.toUpperCase()}`,
  ];
  byId('title').textContent = tags.title ?? name;
  byId('credits').textContent = [tags.artist, tags.album, tags.year].filter(Boolean).join(' · ');
  byId('format').textContent = format.join(' · ');
  const [picture] = tags.pictures;
  URL.revokeObjectURL(byId('cover').src);
  if (picture) byId('cover').src = URL.createObjectURL(new Blob([picture.data]));
  byId('cover').hidden = !picture;
  byId('song').hidden = byId('play').disabled = false;
  warnings.forEach(notify);
}

const currentPosition = () => (song.source ? context.currentTime - song.startedAt : song.position);

function draw() {
  if (!song) return;
  const canvas = byId('waveform');
  const pen = canvas.getContext('2d');
  const heardBars = (currentPosition() / song.buffer.duration) * song.peaks.length;
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.fillStyle = getComputedStyle(canvas).color;
  song.peaks.forEach((peak, bar) => {
    const height = Math.max(Math.min(peak, 1) * canvas.height, 2);
    pen.globalAlpha = bar < heardBars ? 1 : 0.45;
    pen.fillRect(bar * BAR_PIXELS, (canvas.height - height) / 2, BAR_PIXELS - 2, height);
  });
  if (song.source) requestAnimationFrame(draw);
}

function stop() {
  if (!song?.source) return;
  song.position = currentPosition();
  song.source.onended = null;
  song.source.stop();
  song.source = undefined;
  byId('play').textContent = 'Play';
}

function playFrom(seconds) {
  stop();
  context ??= new AudioContext();
  song.source = new AudioBufferSourceNode(context, { buffer: song.buffer });
  song.source.connect(context.destination);
  song.source.onended = () => {
    stop();
    song.position = 0;
  };
  song.source.start(0, seconds);
  song.startedAt = context.currentTime - seconds;
  byId('play').textContent = 'Pause';
  draw();
}

byId('play').onclick = () => (song.source ? stop() : playFrom(song.position));
byId('waveform').onclick = ({ offsetX, target }) =>
  playFrom((offsetX / target.clientWidth) * song.buffer.duration);
