/** Short sidecars and defect lists, laid out as the acquisition programs write them. */

export const MDOC = `PixelSpacing = 2.1
Voltage = 200
ImageSize = 64 48

[T = SerialEM: Zürich]

[ZValue = 0]
TiltAngle = 0.001
PixelSpacing = 1.05

[ZValue = 1]
TiltAngle = -3.002
PixelSpacing = 1.05
`;

export const epuXml = (width = 64, height = 48) =>
  `<MicroscopeImage xmlns="urn:fei" xmlns:a="urn:drawing"><microscopeData>
<acquisition><camera><ReadoutArea><a:height>${height}</a:height><a:width>${width}</a:width></ReadoutArea></camera></acquisition>
<gun><AccelerationVoltage>300000</AccelerationVoltage></gun></microscopeData>
<SpatialScale><offset><x><numericValue>0</numericValue></x></offset>
<pixelSize><x><numericValue>8.4E-11</numericValue></x></pixelSize></SpatialScale></MicroscopeImage>`;

export const SERIALEM_DEFECTS = `CameraSizeX 8
CameraSizeY 6
RotationAndFlip 0
WasScaled 0
UsableArea 0 0 5 6
PartialBadColumn 4 1 3 4
PartialBadRow 2 1 3 5
BadPixels 2 0 3 0
BadColumns 0
BadRows 5
`;

export const DEFECTS_XML = "<defects><point>2,0</point><area>3,2,4,3</area><col>6-7</col><row>5</row></defects>";

/** One text, as editors and operating systems save it. */
export function savedForms(text) {
  return Object.entries({
    "UTF-8": Buffer.from(text),
    "a byte-order mark": Buffer.from(`\ufeff${text}`),
    CRLF: Buffer.from(text.replaceAll("\n", "\r\n")),
    "CR alone": Buffer.from(text.replaceAll("\n", "\r")),
    "CRLF converted twice": Buffer.from(text.replaceAll("\n", "\r\r\n")),
    "Windows' code page": Buffer.from(text, "latin1"),
    "a DOS end mark": Buffer.from(`${text}\x1a`),
  });
}

export function utf16Forms(text) {
  const utf16 = (content) => Buffer.from(content, "utf16le");
  return Object.entries({
    "UTF-16": utf16(`\ufeff${text}`),
    "big-endian UTF-16": utf16(`\ufeff${text}`).swap16(),
    "UTF-16 without a mark": utf16(text),
    "big-endian UTF-16 without a mark": utf16(text).swap16(),
  });
}
