function area(radius) {
  return Math.PI * square(radius);
}

const square = (side) => side * side;

function report(radii) {
  for (const radius of radii) print(format(area(radius)));
}

report([1, 2, 3]);
