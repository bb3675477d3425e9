/** The build assembles a `.wat` file, and gives its bytes in Base64. */
declare module '*.wat' {
  const base64: string;
  export default base64;
}
