// Judges a .glb with Khronos' validator, and plays it with three.js. Prints JSON.
// node engines.mjs PACKAGES FILE '[[[clip names], seconds], ...]'
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

const [packages, file, asked] = process.argv.slice(2);
const load = (path) => import(pathToFileURL(join(packages, "node_modules/three", path)));
const validator = createRequire(join(packages, "x.js"))("gltf-validator");
const bytes = new Uint8Array(readFileSync(file));
const report = await validator.validateBytes(bytes, {
  externalResourceFunction: async (uri) =>
    new Uint8Array(readFileSync(join(dirname(file), decodeURIComponent(uri)))),
});
const found = { issues: report.issues.messages, clips: {}, points: [] };

if (file.endsWith(".glb")) {
  const THREE = await load("build/three.module.js");
  const { GLTFLoader } = await load("examples/jsm/loaders/GLTFLoader.js");
  const { scene, animations } = await new GLTFLoader().parseAsync(bytes.buffer, "");
  for (const clip of animations) found.clips[clip.name] = clip.duration;
  const mixer = new THREE.AnimationMixer(scene);
  for (const [names, seconds] of JSON.parse(asked)) {
    mixer.stopAllAction();
    for (const name of names) {
      const action = mixer.clipAction(animations.find((clip) => clip.name === name));
      action.clampWhenFinished = true;
      action.setLoop(THREE.LoopOnce).play();
    }
    mixer.update(seconds);
    scene.updateMatrixWorld(true);
    const points = [];
    scene.traverse((mesh) => {
      for (let n = 0; mesh.isMesh && n < mesh.geometry.attributes.position.count; n++) {
        const { x, y, z } = mesh.localToWorld(mesh.getVertexPosition(n, new THREE.Vector3()));
        points.push([x, -z, y]);
      }
    });
    found.points.push(points);
  }
}
console.log(JSON.stringify(found));
