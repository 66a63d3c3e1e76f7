import org.apache.tinkerpop.gremlin.structure.Vertex;

record Place(double lat, double lon) {
  private static final double EARTH_METRES = 6_371_008.8;

  static Place of(Vertex location) {
    return new Place(location.<Double>value("lat"), location.<Double>value("lon"));
  }

  double metresTo(Place other) {
    double north = Math.sin(Math.toRadians(other.lat - lat) / 2);
    double east = Math.sin(Math.toRadians(other.lon - lon) / 2);
    double shrink = Math.cos(Math.toRadians(lat)) * Math.cos(Math.toRadians(other.lat));
    return 2 * EARTH_METRES * Math.asin(Math.sqrt(north * north + shrink * east * east));
  }
}
